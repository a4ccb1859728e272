{#
    The rows of a relation, once for each of their block's named periods that holds them; `all` if it names none.
    `at` is the month number that places a row; by default, that of the start of its year.

    Where a scenario starts within a named period, the historical rows before it count as the scenario's too.
#}
{% macro in_periods(relation, at=none) -%}
    with blocks as (
        select dataset, year_start_month, (settings -> 'periods')::map(varchar, integer[]) as named
        from {{ source('config', 'datasets') }}
        where stale
    ),

    periods as (
        select dataset, unnest(map_keys(named)) as period, unnest(map_values(named)) as bounds from blocks
        union all
        select dataset, 'all', null from blocks where coalesce(cardinality(named), 0) = 0
    ),

    placed as not materialized (
        select given.*, {{ at or month_number('year', 'year_start_month') }} as placed_at
        from {{ relation }} as given
        inner join blocks using (dataset)
    ),

    starts as (
        select dataset, scenario, member, min(placed_at) as first_at
        from placed
        where scenario not in ('historical', 'reanalysis')
        group by all
    )

    select placed.* exclude (placed_at), periods.period
    from placed
    inner join periods using (dataset)
    where coalesce(placed_at between bounds[1] and bounds[2], true)
    union all
    select placed.* exclude (placed_at) replace (starts.scenario as scenario), periods.period
    from placed
    inner join periods using (dataset)
    inner join starts using (dataset, member)
    where placed.scenario = 'historical' and placed_at between bounds[1] and first_at - 1 and first_at <= bounds[2]
{%- endmacro %}


{# The scenario from whose baseline a scenario's changes are measured: its own if it has one, else the historical. #}
{% macro baseline_scenario(has_own) -%}
    if({{ has_own }} or scenario = 'reanalysis', scenario, 'historical')
{%- endmacro %}


{# The calendar months in a block's season. #}
{% macro season(settings='settings') -%}
    ({{ settings }} -> 'months')::integer[]
{%- endmacro %}


{# What the stale blocks of a step read of sub-daily sources and tables of maxima, as `input_rows` does for series. #}
{% macro input_steps(step, role='dataset') -%}
    {%- set wanted -%}
        select dataset, input, variable from {{ source('config', 'inputs') }} where step = '{{ step }}' and role = '{{ role }}'
    {%- endset -%}
    {%- set names = run_query('select distinct input from (' ~ wanted ~ ')').columns[0].values() if execute else [] -%}
    select wanted.dataset, steps.* exclude (dataset, issued)
    from {{ ref('stg_steps') }} as steps
    inner join ({{ wanted }}) as wanted on steps.dataset = wanted.input and steps.variable = wanted.variable
    anti join {{ source('config', 'shadowed') }} as shadowed
        on shadowed.role = '{{ role }}' and wanted.dataset = shadowed.dataset and wanted.input = shadowed.input
        and steps.variable = shadowed.variable and steps.site = shadowed.site
    where steps.dataset in ({{ literals(names or ['']) }})
{%- endmacro %}
