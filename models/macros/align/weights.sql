{# Applying the weights of regrid and basin blocks. `step` is one pass of either kind. #}

{# The variables that each input station has in each year. #}
{% macro held_by_stations(step) -%}
    {%- set stations = 'select dataset from ' ~ source('config', 'datasets') ~ ' where not gridded' -%}
    select distinct dataset, site, variable, year
    from ({{ input_rows(step) }})
    where value is not null and {{ among(stations, 'input') }}
{%- endmacro %}


{# Each input value that is present, once for every target that it bears on. `site` is the target. #}
{% macro weighted_rows(step, lapse) -%}
    {%- set is_lapse = "(settings ->> 'method') is not distinct from 'lapse'" -%}
    select series.* exclude (site), weights.* exclude (dataset)
    from ({{ input_rows(step) }}) as series
    inner join {{ stage_output(step, 'networks') }} as networks using (dataset, variable, year)
    inner join {{ stage_output(step, 'weights') }} as weights
        on series.dataset = weights.dataset and networks.network = weights.network and series.site = weights.source
    where series.value is not null
        and {{ among_stale("step = '" ~ step ~ "' and (" ~ is_lapse ~ ") = " ~ lapse, 'series.dataset') }}
{%- endmacro %}


{# Means renormalised over the values present. Traces of weight stand in for an absent value, and count for no more. #}
{% macro weighted_means(step) -%}
    with sums as (
        select
            dataset, network, scenario, member, site, variable, issued, year, month, day,
            fsum(weight) as coverage,
            fsum(weight * value) / coverage as mean,
            least(sum(weight * completeness) / coverage, 1) as completeness,
            max(flag) filter (where weight > 1e-9) as flag
        from ({{ weighted_rows(step, lapse=false) }})
        group by dataset, network, scenario, member, site, variable, issued, year, month, day
    )

    select
        dataset, scenario, member, site, variable, issued, year, month, day,
        case when coverage >= min_coverage - 1e-6 then if(abs(mean) < 1e-20, 0, mean) end as value,
        completeness,
        case
            when coverage < min_coverage - 1e-6 then 'low_coverage'
            when extrapolated then 'extrapolated'
            when sums.flag is not null then sums.flag
            when coverage < 0.999 then 'partial_coverage'
        end as flag
    from sums
    inner join {{ stage_output(step, 'targets') }} using (dataset, network, site)
{%- endmacro %}


{% macro sites_without_values(kind) -%}
    {%- set computed_whole = among_stale("kind = '" ~ kind ~ "' and since <= -30000") -%}
    with served as (
        {%- for pass in (1, 2) %}
        {{ 'union' if not loop.first }}
        select distinct dataset, site from {{ ref('int_' ~ kind ~ '_' ~ pass) }}
        where value is not null and {{ computed_whole }}
        {%- endfor %}
    )

    select
        dataset,
        'no values at ' || array_to_string(min(site, 5), ', ')
        || if(count(*) > 5, format(' and {:,} more', count(*) - 5), '')
        || ': too little of the input is within reach. See method, min_coverage and max_distance_km.' as message
    from {{ source('config', 'sites') }}
    anti join served using (dataset, site)
    where {{ computed_whole }} and dataset in (select dataset from served)
    group by dataset
{%- endmacro %}
