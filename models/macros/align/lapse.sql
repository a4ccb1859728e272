{#
    Each step's values regressed on elevation z, and optionally on position (x, y), at the stations around a basin.
    The regression is linear, so its mean over the DEM is its value at the basin's mean elevation and centroid. With
    those as the origin, that is its constant.
#}
{% macro lapse_means(step) -%}
    {%- set sites, datasets = source('config', 'sites'), source('config', 'datasets') -%}
    {%- set terms = ['z', 'x', 'y'] -%}
    with stations as (
        select distinct on (inputs.dataset, site) inputs.dataset, site as source, lat, lon, elevation
        from {{ source('config', 'inputs') }} as inputs
        inner join {{ sites }} as sites on inputs.input = sites.dataset
        where inputs.step = '{{ step }}' and lat + lon + elevation is not null
        order by inputs.position desc
    ),

    offsets as (
        select
            weighted.*,
            (stations.elevation - basins.elevation) / 1000 as z,
            if(by_position, (stations.lon - basins.lon + 540) % 360 - 180, 0) as x,
            if(by_position, stations.lat - basins.lat, 0) as y,
            by_position
        from ({{ weighted_rows(step, lapse=true) }}) as weighted
        inner join stations using (dataset, source)
        inner join {{ sites }} as basins using (dataset, site)
        inner join (
            select dataset, (settings ->> 'regress_on_position')::boolean as by_position from {{ datasets }}
        ) using (dataset)
    ),

    -- A variance of 1 for the terms left out keeps the equations solvable and gives them no slope.
    moments as (
        select
            dataset, scenario, member, site, variable, issued, year, month, day,
            count(*) >= if(by_position, 5, 3) as enough,
            min(z) as lowest,
            max(z) as highest,
            avg(value) as mean,
            {%- for a in terms %}
            avg({{ a }}) as mean_{{ a }},
            covar_pop({{ a }}, value) as {{ a }}v,
            var_pop({{ a }}){{ ' + (not by_position)::integer' if a != 'z' }} as {{ a }}{{ a }},
                {%- for b in terms[loop.index:] %}
            covar_pop({{ a }}, {{ b }}) as {{ a }}{{ b }},
                {%- endfor %}
            {%- endfor %}
            avg(completeness) as completeness,
            max(flag) as flag
        from offsets
        group by dataset, scenario, member, site, variable, issued, year, month, day, by_position
    ),

    -- Cramer's rule. Heights that span under 100 m, or that follow from the positions, tell no gradient.
    solved as (
        select
            *,
            {{ determinant(['zz', 'zx', 'zy'], ['zx', 'xx', 'xy'], ['zy', 'xy', 'yy']) }} as whole,
            if(enough and highest - lowest >= 0.1 and whole > 1e-3 * zz * xx * yy, whole, null) as divisor,
            {{ determinant(['zv', 'xv', 'yv'], ['zx', 'xx', 'xy'], ['zy', 'xy', 'yy']) }} / divisor as gradient,
            {{ determinant(['zz', 'zx', 'zy'], ['zv', 'xv', 'yv'], ['zy', 'xy', 'yy']) }} / divisor as eastward,
            {{ determinant(['zz', 'zx', 'zy'], ['zx', 'xx', 'xy'], ['zv', 'xv', 'yv']) }} / divisor as northward,
            mean - gradient * mean_z - eastward * mean_x - northward * mean_y as constant
        from moments
    )

    select
        dataset, scenario, member, site, variable, issued, year, month, day, completeness, gradient,
        case when constant is not null then least(greatest(constant, variables.low), variables.high) end as value,
        case
            when lowest is null then 'outside_dem'
            when not enough then 'too_few_stations'
            when constant is null then 'no_gradient'
            when lowest > 0 or highest < 0 then 'extrapolated'
            else solved.flag
        end as flag
    from solved
    inner join {{ source('config', 'variables') }} as variables using (dataset, variable)
{%- endmacro %}


{% macro determinant(a, b, c) -%}
    (
        {{ a[0] }} * ({{ b[1] }} * {{ c[2] }} - {{ b[2] }} * {{ c[1] }})
        - {{ a[1] }} * ({{ b[0] }} * {{ c[2] }} - {{ b[2] }} * {{ c[0] }})
        + {{ a[2] }} * ({{ b[0] }} * {{ c[1] }} - {{ b[1] }} * {{ c[0] }})
    )
{%- endmacro %}
