-- One row per value that the stage works on. nbc also needs the months of the simulation.
{%- set roles = [
    ('dataset', 'dataset', none, "!= 'ls'"),
    ('reference', 'reference', none, "!= 'ls'"),
    ('months', 'dataset', 'monthly', "= 'nbc'"),
] %}
{% for name, role, frequency, method in roles %}
    select dataset, scenario, member, site, variable, year, month, day, value, completeness, flag, '{{ name }}' as role
    from ({{ input_rows('correct', role, frequency, where="(settings ->> 'method') " ~ method) }})
    {{ 'union all' if not loop.last }}
{% endfor %}
