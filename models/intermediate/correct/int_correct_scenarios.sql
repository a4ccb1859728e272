-- One row per scenario of each correct block: the scenario whose fit it takes, and the months that it has.
{{ config(materialized='table') }}

with scenarios as (
    select dataset, scenario, list(distinct month_number order by month_number) as month_numbers
    from {{ ref('int_correct_months') }}
    where role = 'dataset'
    group by all
),

-- A build of the later years alone may read nothing of the historical run.
with_history as (
    select dataset from scenarios
    where scenario = 'historical'
    union
    select dataset from {{ source('kept', 'int_correct_calibration') }}
    where scenario = 'historical'
)

select *, if(scenario != 'reanalysis' and dataset in (from with_history), 'historical', scenario) as fitted_on
from scenarios
