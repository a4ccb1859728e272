-- One row per site and time step of each PET block, with the weather side by side and the sun's geometry.
{%- set read = "select variable from " ~ source('config', 'inputs') ~ " where step = 'pet'" %}
{%- set names = run_query(read).columns[0].values() if execute else [] %}

with blocks as (
    {{ stale_blocks('pet') }}
),

weather as (
    select
        dataset, scenario, member, site, issued, year, month, day,
        {%- for name in ['tas', 'tasmin', 'tasmax', 'tdps', 'hurs', 'hursmin', 'hursmax', 'sfcWind', 'rsds', 'sund', 'ps'] %}
            {%- if name in names %}
                max(if(variable = '{{ name }}', value, null)) as {{ name | lower }},
            {%- else %}
                null::double as {{ name | lower }},
            {%- endif %}
        {%- endfor %}
        min(completeness) as completeness
    from ({{ input_rows('pet') }})
    where value is not null
    group by all
),

placed as (
    select
        weather.*,
        sites.elevation,
        radians(sites.lat) as latitude,
        if(weather.day is null, months.days, 1) as days,
        months.day_of_year + (coalesce(weather.day, 15) - 1) * months.day_length as day_of_year,
        {{ solar_declination('(months.day_of_year + (coalesce(weather.day, 15) - 1) * months.day_length)') }} as declination,
        {{ sunset_angle('latitude', 'declination') }} as sunset
    from weather
    inner join blocks using (dataset)
    inner join {{ source('config', 'sites') }} as sites using (dataset, site)
    inner join {{ source('config', 'months') }} as months using (calendar, year, month)
)

select
    * exclude (latitude, declination, sunset, day_of_year),
    coalesce((tasmin + tasmax) / 2, tas) as temperature,
    case when tasmax >= tasmin then tasmax - tasmin end as temperature_range,
    {{ extraterrestrial_radiation('latitude', 'declination', 'sunset', 'day_of_year') }} as ra,
    24 / pi() * sunset as daylight_hours,
    case
        when latitude is null then 'no_latitude'
        when tasmin > tasmax then 'tasmin_above_tasmax'
    end as fault
from placed
