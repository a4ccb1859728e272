-- One row per fitted scenario, site, variable and calendar month of linear scaling: x* = factor x + shift.
{{ config(materialized='table') }}

with means as (
    select
        dataset, scenario, site, variable, month, by_month, by_ratio, max_factor,
        avg(model_mean) over fitted_together as model,
        avg(observed_mean) over fitted_together as observed
    from {{ ref('int_correct_calibration') }}
    inner join {{ ref('int_correct_blocks') }} using (dataset, variable)
    where method = 'ls'
    window fitted_together as (partition by dataset, scenario, site, variable, if(by_month, month, 0))
)

select
    * exclude (max_factor),
    by_ratio and observed > max_factor * model as capped,
    case when capped then max_factor when by_ratio and model > 0 then observed / model else 1 end as factor,
    if(by_ratio, 0, observed - model) as shift
from means
