-- One row per dataset, scenario, member, site, variable and day. Gridded sources stay in the lake.
{{ config(materialized='increment') }}

with series as (
    {{ stale_series('daily', "role != 'forecast' and not (gridded and kind = 'source')") }}
)

select
    series.* exclude (issued, completeness),
    {{ gregorian_date('months', 'series.day') }} as date
from series
inner join {{ source('config', 'datasets') }} using (dataset)
inner join {{ source('config', 'months') }} as months using (calendar, year, month)
