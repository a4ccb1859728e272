-- One row per dataset, scenario, member, site, variable and year. A year needs all 12 months.
{{ config(materialized='increment') }}

with datasets as (
    select * from {{ source('config', 'datasets') }} where stale
),

months as (
    select * from {{ source('config', 'months') }}
),

series as (
    select series, dataset, scenario, site, variable, aggregation, year_start_month
    from {{ ref('int_series') }}
    inner join datasets using (dataset)
    inner join {{ source('config', 'variables') }} using (dataset, variable)
    where index_name is null
),

summed as (
    select
        series, member,
        year - (month < year_start_month)::smallint as year,
        count(value) as present,
        fsum(value) as total,
        fsum(coalesce(completeness, (value is not null)::double)) / 12 as completeness
    from {{ stale_rows(ref('int_monthly')) }}
    inner join series using (series)
    group by all
),

years as (
    select
        dataset, scenario, member, site, variable, year, completeness,
        case when present = 12 then total / if(aggregation = 'sum', 1, 12) end as value
    from summed
    inner join series using (series)
    union all by name
    select * exclude (issued, month, day, flag)
    from ({{ stale_series('annual', "role != 'forecast'") }})
)

select years.*, months.date
from years
inner join datasets using (dataset)
inner join months
    on datasets.calendar = months.calendar and years.year = months.year and datasets.year_start_month = months.month
where years.year >= datasets.since
