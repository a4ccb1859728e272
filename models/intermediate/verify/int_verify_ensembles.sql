-- One row per verify block and forecast, outlook or simulated time step, with its members as a sorted list.
{{ config(materialized='ephemeral') }}
{% set step = 'analysis, dataset, scenario, variable, frequency, site, year, month, day, block_year, is_listed' %}

with forecasts as (
    select dataset, site, variable, lead, year, month, members, is_quantiles
    from {{ ref('int_forecast_members') }}
    union all by name
    select
        dataset, site, lead, year, month, members,
        index_name || '_' || scale as variable,
        false as is_quantiles,
        p_moderate_persistence as p_persistence
    from {{ ref('int_outlook_members') }}
),

simulated as not materialized (
    select * from {{ ref('int_verify_values') }}
    where is_paired
),

ensembles as (
    select analysis, dataset
    from simulated
    group by all
    having min(member) < max(member)
)

select forecasts.*, plan.analysis, plan.frequency, plan.is_listed, 'historical' as scenario,
    {{ block_year('forecasts', 'plan') }} as block_year
from forecasts
inner join {{ ref('int_verify_plan') }} as plan
    on forecasts.dataset = plan.dataset and forecasts.variable = plan.variable and plan.is_forecast
union all by name
select {{ step }}, list_sort(list(value)) as members
from simulated
semi join ensembles using (analysis, dataset)
group by all
union all by name
-- Gathering a large grid's single values into lists by grouping would only cost memory.
select {{ step }}, [value] as members
from simulated
anti join ensembles using (analysis, dataset)
