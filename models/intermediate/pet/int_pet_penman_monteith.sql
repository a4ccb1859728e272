-- One row per site and time step: mm a day by FAO-56, whose equation numbers are given. The flag lists the fallbacks.
{%- set ours = among_stale("step = 'pet' and (settings ->> 'method') = 'penman_monteith'") %}

with blocks as (
    select
        dataset,
        (settings ->> 'wind_height')::double as wind_height,
        (settings ->> 'radiation_coefficient')::double as radiation_coefficient
    from ({{ stale_blocks('pet') }})
),

weather as (
    select
        *,
        {{ month_number() }} as month_number,
        {{ saturation_vapour_pressure('tasmin') }} as e_min,
        {{ saturation_vapour_pressure('tasmax') }} as e_max
    from {{ ref('int_pet_weather') }}
    inner join blocks using (dataset)
    where {{ ours }} and tasmin is not null and tasmax is not null
),

-- 42 to 44: nothing for a day; for a month, from the months on either side, as far as they are known.
with_soil_heat as (
    select *, 0 as soil_heat from weather
    where day is not null
    union all
    select
        * exclude (month_before, month_after),
        coalesce(
            0.07 * (month_after - month_before),
            0.14 * (temperature - month_before),
            0.14 * (month_after - temperature),
            0
        ) as soil_heat
    from (
        select
            *,
            if(lag(month_number) over series = month_number - 1, lag(temperature) over series, null) as month_before,
            if(lead(month_number) over series = month_number + 1, lead(temperature) over series, null) as month_after
        from weather
        where day is null
        window series as (partition by dataset, scenario, member, site, issued order by month_number)
    ) as months
),

terms as (
    select
        *,
        -- 7 and 8
        0.000665 * coalesce(ps, 101.3 * pow((293 - 0.0065 * coalesce(elevation, 0)) / 293, 5.26)) as psychrometric,
        -- 13
        4098 * {{ saturation_vapour_pressure('temperature') }} / pow(temperature + 237.3, 2) as slope,
        -- 14, 17, 19 and 48
        coalesce(
            {{ saturation_vapour_pressure('tdps') }},
            (e_min * hursmax + e_max * hursmin) / 200,
            (e_min + e_max) * hurs / 200,
            e_min
        ) as vapour,
        -- 47
        coalesce(sfcwind * if(wind_height = 2, 1, 4.87 / ln(67.8 * wind_height - 5.42)), 2) as wind,
        -- 35 and 50
        coalesce(
            rsds,
            (0.25 + 0.5 * if(sund > daylight_hours, 1, sund / greatest(daylight_hours, 1e-9))) * ra,
            radiation_coefficient * sqrt(temperature_range) * ra
        ) as solar,
        -- 37
        least(greatest(solar / greatest((0.75 + 2e-5 * coalesce(elevation, 0)) * ra, 1e-9), 0.3), 1) as clearness,
        -- 38 to 40
        0.77 * solar - 4.903e-9 * (pow(tasmax + 273.16, 4) + pow(tasmin + 273.16, 4)) / 2
        * (0.34 - 0.14 * sqrt(vapour)) * (1.35 * clearness - 0.35) as net_radiation
    from with_soil_heat
)

select
    dataset, scenario, member, site, issued, year, month, day, days, completeness, fault,
    -- 6
    (
        0.408 * slope * (net_radiation - soil_heat)
        + psychrometric * 900 / (temperature + 273) * wind * ((e_min + e_max) / 2 - vapour)
    ) / (slope + psychrometric * (1 + 0.34 * wind)) as rate,
    nullif(concat_ws(
        ',',
        case when coalesce(tdps, hursmin + hursmax, hurs) is null then 'humidity_from_tasmin' end,
        case when rsds is null then if(sund is null, 'radiation_from_temperature', 'radiation_from_sunshine') end,
        case when sfcwind is null then 'wind_assumed' end,
        case when ps is null then if(elevation is null, 'sea_level_assumed', 'pressure_from_elevation') end
    ), '') as flag
from terms
