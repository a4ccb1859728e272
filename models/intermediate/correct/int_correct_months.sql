-- One row per month of the simulation and of the reference, at the sites that they share.
{{ config(materialized='table') }}

{% for role in ['dataset', 'reference'] %}
    select
        dataset, scenario, member, site, variable, year, month, value, completeness,
        '{{ role }}' as role,
        {{ month_number() }} as month_number
    from ({{ input_rows('correct', role, 'monthly') }}) as months
    semi join {{ source('config', 'sites') }} using (dataset, site)
    {{ 'union all' if not loop.last }}
{% endfor %}
