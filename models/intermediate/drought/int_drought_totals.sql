-- One row per month of rain or PET that a drought block standardises.
{% for role in ['dataset', 'pet'] %}
    select dataset, scenario, member, site, variable, year, month, value
    from ({{ input_rows('drought', role) }})
    {{ 'union all' if not loop.last }}
{% endfor %}
