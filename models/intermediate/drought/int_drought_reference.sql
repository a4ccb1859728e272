-- One row per month of rain or PET of the reference, for the drought blocks that are fitted on one.
{% for role in ['reference', 'reference_pet'] %}
    select dataset, scenario, member, site, variable, year, month, value
    from ({{ input_rows('drought', role) }})
    {{ 'union all' if not loop.last }}
{% endfor %}
