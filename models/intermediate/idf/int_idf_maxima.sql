-- One row per role, scenario, member, site, duration and year of each idf block.
{{ config(materialized='table') }}

with blocks as (
    select * from {{ ref('int_idf_blocks') }}
),

given as not materialized (
    {%- for role in ['dataset', 'scaling_from'] %}
        select '{{ role }}' as role, * exclude (variable) from ({{ input_steps('idf', role) }})
        union all by name
    {%- endfor %}
    select
        'dataset' as role, days.dataset, scenario, member, site, year, month, day, value,
        0 as minute,
        1440 as step_minutes
    from ({{ input_rows('idf', frequency='daily') }}) as days
    inner join {{ source('config', 'datasets') }} as inputs on days.input = inputs.dataset
    where inputs.frequency = 'daily' and value is not null
),

months as (
    select
        dataset, role, year, month,
        year - (month < year_start_month)::smallint as season_year,
        sum(days) over (partition by dataset, role order by month_number) - days as days_before,
        list_contains(season, month) as in_season,
        sum(days) filter (where in_season) over (partition by dataset, role, season_year) as season_days
    from blocks
    inner join {{ source('config', 'months') }} using (calendar)
),

steps as not materialized (
    select
        dataset, role, scenario, member, site, step_minutes, value, season_days,
        season_year as year,
        (days_before::bigint + day - 1) * 1440 + minute as starts
    from given
    inner join months using (dataset, role, year, month)
    where in_season
),

years as (
    select
        dataset, role, scenario, member, site, year,
        sum(step_minutes) / 1440 / any_value(season_days) as completeness,
        max(step_minutes) as step
    from steps
    group by all
),

durations as (
    select dataset, role, unnest(coalesce(durations, [5, 10, 15, 30, 60, 120, 180, 360, 720, 1440])) as duration_min
    from blocks
),

-- The wettest window ends on a wet step, so the dry ones, which are most, need not be summed.
totals as (
    select
        dataset, role, scenario, member, site, year, duration_min,
        sum(value) over (
            partition by dataset, role, scenario, member, site, year, duration_min
            order by starts range between (duration_min - step_minutes)::bigint preceding and current row
        ) as total
    from steps
    inner join durations using (dataset, role)
    where value > 0 and duration_min % step_minutes = 0
),

largest as (
    select * exclude (total), max(total) as total from totals group by all
)

select
    dataset, role, scenario, member, site, duration_min, year, completeness,
    -- Rounding keeps equal storms equal, in whatever order their steps were added.
    if(completeness >= min_completeness, round(coalesce(total, 0), 8), null) as depth_mm
from years
inner join blocks using (dataset, role)
inner join durations using (dataset, role)
left join largest using (dataset, role, scenario, member, site, year, duration_min)
where duration_min % step = 0
union all
-- The ratios lie between a table's own durations, so all of those are kept.
select dataset, role, scenario, member, site, step_minutes as duration_min, year, null as completeness, value as depth_mm
from given
inner join blocks using (dataset, role)
where month is null and (role = 'scaling_from' or coalesce(list_contains(durations, step_minutes), true))
