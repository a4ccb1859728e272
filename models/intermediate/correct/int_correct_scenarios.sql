-- One row per scenario of each correct block: the scenario whose fit it takes, and the months that it has.
{{ config(materialized='table') }}

with scenarios as (
    select dataset, scenario, list(distinct month_number order by month_number) as month_numbers
    from {{ ref('int_correct_months') }}
    where role = 'dataset'
    group by all
)

select
    *,
    case
        when scenario != 'reanalysis' and bool_or(scenario = 'historical') over (partition by dataset) then 'historical'
        else scenario
    end as fitted_on
from scenarios
