-- One row per site and month: mm a day by Thornthwaite.
{%- set ours = among_stale("step = 'pet' and (settings ->> 'method') = 'thornthwaite'") %}

with blocks as (
    select dataset, (settings -> 'calibration')::integer[] as calibration
    from ({{ stale_blocks('pet') }})
),

-- A scenario keeps the heat index of the history that it follows.
weather as (
    select
        *,
        if(
            scenario != 'reanalysis' and bool_or(scenario = 'historical') over (partition by dataset),
            'historical',
            scenario
        ) as calibrated_on
    from {{ ref('int_pet_weather') }}
    inner join blocks using (dataset)
    where {{ ours }} and temperature is not null
),

normals as (
    select dataset, calibrated_on, site, month, favg(temperature) as temperature
    from weather
    where scenario = calibrated_on and {{ in_period('calibration') }}
    group by all
),

heat as (
    select dataset, calibrated_on, site, fsum(pow(greatest(temperature, 0) / 5, 1.514)) as heat
    from normals
    group by all
    having count(*) = 12 and heat > 0
)

select
    dataset, scenario, member, site, issued, year, month, day, days, completeness,
    coalesce(fault, case when heat is null and temperature > 0 then 'no_heat_index' end) as fault,
    if(
        temperature <= 0,
        0,
        16 / 30 * daylight_hours / 12
        * pow(10 * temperature / heat, 6.75e-7 * pow(heat, 3) - 7.71e-5 * pow(heat, 2) + 0.01792 * heat + 0.49239)
    ) as rate,
    null::varchar as flag
from weather
left join heat using (dataset, calibrated_on, site)
