-- One row per dataset, scenario, member, site, variable and year. A year needs all 12 months.
{{ config(materialized='increment') }}

with datasets as (
    select * from {{ source('config', 'datasets') }} where stale
),

months as (
    select * from {{ source('config', 'months') }}
),

summed as (
    select
        dataset, scenario, member, site, variable,
        year - (month < datasets.year_start_month)::smallint as year,
        count(value) as present,
        fsum(value) as total,
        fsum(coalesce(completeness, (value is not null)::double)) / 12 as completeness
    from {{ ref('monthly') }}
    inner join datasets using (dataset)
    where year >= datasets.since
    group by all
),

years as (
    select
        summed.* exclude (present, total),
        case when present = 12 then total / if(variables.aggregation = 'sum', 1, 12) end as value
    from summed
    inner join {{ source('config', 'variables') }} as variables using (dataset, variable)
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
