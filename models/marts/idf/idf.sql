-- One row per dataset, scenario, site, period, duration and return period.
{{ config(materialized='increment') }}

with blocks as (
    select
        dataset,
        settings ->> 'fit' as fit,
        settings ->> 'distribution' as distribution,
        if(len(json_keys(settings -> 'periods')) > 0, 'baseline', 'all') as baseline_period
    from ({{ stale_blocks('idf') }})
),

levels as (
    select * from {{ stage_output('idf', 'levels') }} inner join blocks using (dataset)
),

-- Without named periods every scenario has the period `all`, which is a baseline only in the past.
baselines as (
    select dataset, scenario as baseline_scenario, site, duration_min, return_period, depth_mm as baseline_depth_mm
    from levels
    where period = baseline_period and (period = 'baseline' or scenario in ('historical', 'reanalysis'))
),

scenarios as (
    select
        dataset, scenario,
        {{ baseline_scenario("bool_or(period = 'baseline')") }} as baseline_scenario
    from levels
    group by dataset, scenario
)

select
    levels.* exclude (baseline_period),
    depth_mm * 60 / duration_min as intensity_mm_h,
    baseline_depth_mm,
    100 * (depth_mm / nullif(baseline_depth_mm, 0) - 1) as change_percent
from levels
inner join scenarios using (dataset, scenario)
left join baselines using (dataset, baseline_scenario, site, duration_min, return_period)
