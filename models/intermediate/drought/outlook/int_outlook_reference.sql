-- One row per month of the rain or PET that an outlook is fitted on and starts from.
{% for role in ['reference', 'reference_pet'] %}
    select dataset, scenario, member, site, variable, year, month, value
    from ({{ input_rows('outlook', role) }})
    {{ 'union all' if not loop.last }}
{% endfor %}
