{#
    The monthly rain and PET that drought blocks read in these roles.

    It is `input_rows` for the largest input there is: the text is dealt with once a series, and the rows carry only
    numbers, which halves the cost of handing them to the stage. `historical` is left NULL for the same reason.
#}
{% macro drought_totals(roles) -%}
    {%- set inputs -%}
        select * from {{ source('config', 'inputs') }} where step = 'drought' and role in ({{ literals(roles) }})
    {%- endset -%}
    {%- set earliest = 'select coalesce(min(since), 30000) from (' ~ inputs ~ ')' -%}
    {%- set since = run_query(earliest).rows[0][0] if execute else 0 -%}
    with wanted as materialized (
        select
            inputs.dataset, inputs.since, series.series, site_order.position as site_position,
            nullif(series.scenario, 'historical') as scenario,
            series.variable = 'pet' as is_pet
        from ({{ inputs }}) as inputs
        inner join {{ ref('int_series') }} as series
            on inputs.input = series.dataset and inputs.variable = series.variable
        inner join {{ source('config', 'site_order') }} as site_order
            on inputs.dataset = site_order.dataset and series.site = site_order.site
        anti join {{ source('config', 'shadowed') }} as shadowed
            on inputs.dataset = shadowed.dataset and inputs.role = shadowed.role and inputs.input = shadowed.input
            and inputs.variable = shadowed.variable and series.site = shadowed.site
    )

    select dataset, site_position, scenario, is_pet, member, year, month, value
    from {{ ref('int_monthly') }}
    inner join wanted using (series)
    where year >= {{ since }} and year >= since
{%- endmacro %}
