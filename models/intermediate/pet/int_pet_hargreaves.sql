-- One row per site and time step: mm a day by Hargreaves, or with Samani's coefficient for the temperature range.
{%- set ours = among_stale("step = 'pet' and (settings ->> 'method') like 'hargreaves%'") %}

with blocks as (
    select
        dataset,
        (settings ->> 'method') = 'hargreaves_samani' as samani,
        (settings -> 'range_limits' ->> 0)::double as least_range,
        (settings -> 'range_limits' ->> 1)::double as greatest_range
    from ({{ stale_blocks('pet') }})
),

weather as (
    select *, least(greatest(temperature_range, least_range), greatest_range) as held_range
    from {{ ref('int_pet_weather') }}
    inner join blocks using (dataset)
    where {{ ours }} and tasmin is not null and tasmax is not null
)

select
    dataset, scenario, member, site, issued, year, month, day, days, completeness, fault,
    if(samani, 0.0135 * (0.00185 * held_range * held_range - 0.0433 * held_range + 0.4023), 0.0023)
    * 0.408 * ra * sqrt(temperature_range) * (temperature + 17.8) as rate,
    case when samani and held_range != temperature_range then 'range_limited' end as flag
from weather
