-- One row per day of a sub-daily source. Other sources are read straight from the lake.
{{ config(materialized='increment') }}

{%- set blocks %}select * from ({{ stale_blocks('source') }}) where frequency = 'subdaily'{% endset %}
{%- set stale = run_query('select dataset, since from (' ~ blocks ~ ')').rows if execute else [] %}

with blocks as (
    {{ blocks }}
),

steps as (
    select *
    from {{ ref('stg_steps') }}
    where
        false
        {%- for dataset, since in stale %}
            or (dataset = {{ literal(dataset) }} and year >= {{ since }})
        {%- endfor %}
),

-- Steps before the hour at which a day starts belong to the day before, which may lie in the month before.
placed as (
    select
        steps.* exclude (year, month, day),
        steps.minute < blocks.day_start_hour * 60 as early,
        if(early and steps.day = 1, previous.year, steps.year) as year,
        if(early and steps.day = 1, previous.month, steps.month) as month,
        if(early and steps.day = 1, previous.days, steps.day - early::tinyint) as day
    from steps
    inner join blocks using (dataset)
    left join {{ source('config', 'months') }} as previous
        on
            blocks.calendar = previous.calendar
            and previous.month_number = {{ month_number('steps.year', 'steps.month') }} - 1
),

days as (
    select
        dataset, scenario, member, site, variable, issued, year, month, day,
        sum(step_minutes) / 1440 as completeness,
        count(*) as steps,
        sum(step_minutes) - min(step_minutes) >= 1440 as overlapping,
        fsum(value) as total,
        fsum(value * step_minutes) / sum(step_minutes) as mean,
        min(value) as lowest,
        max(value) as highest
    from placed
    group by all
),

-- A total needs the whole day, once; a mean or an extreme, three quarters of it.
complete as (
    select days.* exclude (overlapping), variables.aggregation
    from days
    inner join blocks using (dataset)
    inner join {{ source('config', 'variables') }} as variables using (dataset, variable)
    where
        days.year >= blocks.since
        and if(aggregation = 'sum', days.completeness >= 1 and not days.overlapping, days.completeness >= 0.75)
),

own as (
    select
        * exclude (steps, total, mean, lowest, highest, aggregation),
        case
            when aggregation = 'sum' then total
            when variable in ('tasmin', 'hursmin') then lowest
            when variable in ('tasmax', 'hursmax') then highest
            else mean
        end as value
    from complete
),

-- Fewer than four readings a day would understate the range too much.
extremes as (
    select
        * exclude (variable, steps, total, mean, lowest, highest, aggregation),
        unnest(['tasmin', 'tasmax']) as variable,
        unnest([lowest, highest]) as value
    from complete
    where complete.variable = 'tas' and steps >= 4
)

select * from own
union all by name
select extremes.*
from extremes
anti join own
    on
        extremes.issued is not distinct from own.issued
        {%- for column in ['dataset', 'scenario', 'member', 'site', 'variable', 'year', 'month', 'day'] %}
            and extremes.{{ column }} = own.{{ column }}
        {%- endfor %}
