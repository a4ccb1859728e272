-- One row per dataset, scenario, member, site, variable and month.
{{ config(materialized='increment') }}

with series as (
    {{ stale_series('monthly', "role != 'forecast'") }}
)

select series.* exclude (issued, day), months.date
from series
inner join {{ source('config', 'datasets') }} using (dataset)
inner join {{ source('config', 'months') }} as months using (calendar, year, month)
