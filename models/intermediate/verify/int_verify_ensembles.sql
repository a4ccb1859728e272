-- One row per verify block and forecast, outlook or simulated time step, with its members as a sorted list.
{{ config(materialized='ephemeral') }}
{% set step = 'analysis, dataset, scenario, variable, frequency, site, year, month, day, block_year, is_listed' %}

with forecasts as (
    select
        dataset, site, variable, 1 as lead, year, month, [value] as members,
        false as is_quantiles, null::double as p_persistence
    from {{ ref('stg_series') }}
    where false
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
