-- One row per series, member and month. The stage gives a month's sites together, so that they are stored together.
{{ config(materialized='increment') }}

select
    indices.member, months.year, months.month, months.date,
    unnest(indices.series) as series,
    unnest(indices.value) as value,
    unnest(indices.flag) as flag,
    unnest(indices.ratio) as ratio,
    unnest(indices.ratio_normalised) as ratio_normalised
from {{ stage_output('drought', 'index') }} as indices
inner join ({{ stale_blocks('drought') }}) using (dataset)
inner join {{ source('config', 'months') }} as months using (calendar, month_number)
