-- One row per variable of each correct block that this build computes.
{{ config(materialized='table') }}

select
    dataset, variable, calendar, since,
    aggregation, low,
    -- Instruments and models overshoot saturation, but a correction has no reason to.
    if(variable = 'hurs', 100, high) as high,
    settings ->> 'method' as method,
    (settings ->> 'group') = 'month' as by_month,
    list_contains((settings -> 'multiplicative')::varchar[], variable) as by_ratio,
    (settings ->> 'max_factor')::double as max_factor,
    (settings ->> 'min_years')::integer as min_years,
    (settings -> 'calibration')::integer[] as calibration
from ({{ stale_blocks('correct') }})
inner join {{ source('config', 'variables') }} using (dataset)
