-- One row per series, member and month.
{{ config(materialized='increment') }}

with monthly as (
    {{ stale_series('monthly', "role != 'forecast'") }}
),

-- A left join, so that a row of a series that its block did not announce fails the mart's test and is not lost.
numbered as (
    select monthly.*, series.series, series.calendar
    from monthly
    left join {{ ref('int_series') }} as series using (dataset, scenario, variable, site)
)

select series, member, year, month, months.date, value, completeness, flag
from numbered
left join {{ source('config', 'months') }} as months using (calendar, year, month)
