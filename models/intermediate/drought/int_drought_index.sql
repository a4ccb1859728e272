-- One row per series, member and year, with a column a month: DuckDB writes these in a fifth of the time of months.
{{ config(materialized='increment') }}

select indices.* exclude (dataset, scenario), months.date as new_year
from {{ stage_output('drought', 'index') }} as indices
inner join ({{ stale_blocks('drought') }}) as blocks using (dataset)
inner join {{ source('config', 'months') }} as months
    on blocks.calendar = months.calendar and indices.year = months.year and months.month = 1
