{# The rows of a table that this build wrote, for tests. #}
{% macro stale_rows(model) -%}
    {%- set query -%}
        select condition from {{ source('config', 'stale_rows') }} where name = {{ literal(model.identifier) }}
    {%- endset -%}
    {%- set found = run_query(query).rows if execute else [] -%}
    (select * from {{ model }} where {{ found[0][0] if found else 'true' }})
{%- endmacro %}
