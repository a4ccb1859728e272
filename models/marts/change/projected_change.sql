-- One row per dataset, scenario, period, site, variable and calendar month; month NULL is the year.
{{ config(materialized='increment') }}

{%- set blocks %}
    select dataset from {{ source('config', 'datasets') }}
    where stale and kind in ('correct', 'downscale') and len(json_keys(settings -> 'periods')) > 0
{%- endset %}
{%- set names = run_query(blocks).columns[0].values() if execute else [] %}
{%- set monthly %}
    (select * from {{ ref('monthly') }} where value is not null and dataset in ({{ literals(names or ['']) }}))
{%- endset %}

with means as (
    select
        dataset, scenario, period, member, site, variable, month,
        min(year) as first_year,
        max(year) as last_year,
        favg(value) as mean
    from ({{ in_periods(monthly, month_number()) }})
    group by all
),

baselines as (
    select dataset, scenario as baseline_scenario, member, site, variable, month, mean as baseline
    from means
    where period = 'baseline'
),

pooled as (
    select * exclude (member, baseline), favg(baseline) as baseline
    from baselines
    group by all
),

scenarios as (
    select dataset, scenario, {{ baseline_scenario("bool_or(period = 'baseline')") }} as baseline_scenario
    from means
    group by dataset, scenario
),

-- A member that has no baseline of its own is measured from the mean of those that have.
paired as (
    select means.*, coalesce(own.baseline, pooled.baseline) as baseline
    from means
    inner join scenarios using (dataset, scenario)
    left join baselines as own using (dataset, baseline_scenario, member, site, variable, month)
    left join pooled using (dataset, baseline_scenario, site, variable, month)
),

members as (
    select
        dataset, scenario, period, site, variable, month,
        min(first_year) as first_year,
        max(last_year) as last_year,
        count(*) as months,
        if(aggregation = 'sum', fsum(mean), favg(mean)) as member_mean,
        case
            when count(baseline) = count(*) then if(aggregation = 'sum', fsum(baseline), favg(baseline))
        end as member_baseline,
        member_mean - member_baseline as member_change,
        -- A percentage of degC means nothing.
        (aggregation = 'sum' or low >= 0) and member_baseline > 1e-9 as has_percent,
        if(has_percent, 100 * member_change / member_baseline, null) as member_percent
    from paired
    inner join {{ source('config', 'variables') }} using (dataset, variable)
    group by dataset, scenario, period, member, site, variable, aggregation, low, rollup (month)
)

select
    dataset, scenario, period, site, variable, month,
    min(first_year) as first_year,
    max(last_year) as last_year,
    min(months) as months,
    count(*) as members,
    favg(member_baseline) as baseline_mean,
    favg(member_mean) as mean,
    favg(member_change) as change,
    if(count(*) > 1, quantile_cont(member_change, 0.05), null) as change_low,
    if(count(*) > 1, quantile_cont(member_change, 0.95), null) as change_high,
    stddev_samp(member_change) as change_sd,
    if(bool_or(has_percent), 100 * favg(member_change) / favg(member_baseline), null) as change_percent,
    if(count(*) > 1, quantile_cont(member_percent, 0.05), null) as change_percent_low,
    if(count(*) > 1, quantile_cont(member_percent, 0.95), null) as change_percent_high,
    avg((member_change > 0)::integer) as share_increasing
from members
group by dataset, scenario, period, site, variable, month
