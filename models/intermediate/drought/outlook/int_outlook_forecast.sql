-- One row per member of each monthly forecast of rain or PET that an outlook standardises.
{% for role in ['dataset', 'pet'] %}
    select dataset, site, variable, issued, lead, lead_one, last_observed, member, value, flag
    from ({{ with_leads(input_rows('outlook', role)) }})
    {{ 'union all' if not loop.last }}
{% endfor %}
