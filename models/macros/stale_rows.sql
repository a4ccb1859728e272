{# The rows of a table that this build wrote, for tests. #}
{% macro stale_rows(model) -%}
    {%- set conditions = source('config', 'stale_rows') -%}
    {%- set found = run_query('select condition from ' ~ conditions ~ ' where name = ' ~ literal(model.identifier)).rows if execute else [] -%}
    (select * from {{ model }} where {{ found[0][0] if found else 'true' }})
{%- endmacro %}
