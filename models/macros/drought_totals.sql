{# The monthly rain and PET that drought blocks read in these roles. Enums are written several times as fast as text. #}
{% macro drought_totals(roles) -%}
    {%- set known = 'select distinct scenario from ' ~ ref('int_series') ~ " union select 'historical'" -%}
    {%- set scenarios = run_query(known).columns[0].values() if execute else ['historical'] -%}
    {%- for role in roles %}
    select
        dataset, member, site, year, month, value,
        scenario::enum({{ literals(scenarios) }}) as scenario,
        variable::enum('pr', 'pet') as variable
    from ({{ input_rows('drought', role) }})
    {{ 'union all' if not loop.last }}
    {%- endfor %}
{%- endmacro %}
