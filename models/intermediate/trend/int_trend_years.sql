-- One row per year of each series that a trend block tests. A year needs every month of its season.
{{ config(materialized='table') }}

with blocks as (
    select dataset, year_start_month, {{ season() }} as season from ({{ stale_blocks('trend') }})
),

seasons as (
    select
        dataset, scenario, member, site, variable,
        year - (month < year_start_month)::smallint as year,
        if(aggregation = 'sum', fsum(value), favg(value)) as value
    from ({{ input_rows('trend', frequency='monthly') }}) as months
    inner join blocks using (dataset)
    inner join {{ source('config', 'variables') }} using (dataset, variable)
    where list_contains(season, month)
    group by dataset, scenario, member, site, variable, aggregation, season, months.year - (month < year_start_month)::smallint
    having count(value) = len(season)
)

select * from seasons
union all
select dataset, scenario, member, site, variable, year, value
from ({{ input_rows('trend', frequency='annual') }})
union all
select dataset, scenario, member, site, format('{}_max_{}min', variable, step_minutes) as variable, year, value
from ({{ input_steps('trend') }})
where month is null
