{# No number is NaN or infinite, and every condition holds where it is not NULL; those in `each_month` for all 12. #}
{% test sound(model, conditions=[], each_month=[], packed=none) %}
    {%- set model = packed or model -%}
    {%- set rows = stale_rows(model) -%}
    {%- set described = 'select column_name, column_type from (describe ' ~ model ~ ')' -%}
    {%- set columns = run_query(described).rows if execute else [] %}
    select *
    from {{ rows }}
    where false
    {%- for name, kind in columns %}
        {%- if kind in ('DOUBLE', 'FLOAT') %}
        or not isfinite({{ adapter.quote(name) }})
        {%- elif kind in ('DOUBLE[]', 'FLOAT[]') %}
        or not isfinite(list_sum({{ adapter.quote(name) }}))
        {%- endif %}
    {%- endfor %}
    {%- for condition in conditions %}
        or not ({{ condition }})
    {%- endfor %}
    {%- for condition in each_month %}
        {%- for month in range(1, 13) %}
        or not ({{ condition | replace('{month}', month) }})
        {%- endfor %}
    {%- endfor %}
{% endtest %}
