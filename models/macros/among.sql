{# Conditions that name datasets as literals, so that DuckDB scans no other dataset's rows. #}

{# The stale datasets that meet a condition on config.datasets. #}
{% macro among_stale(where, column='dataset') -%}
    {%- set names = 'select dataset from ' ~ source('config', 'datasets') ~ ' where stale and (' ~ where ~ ')' -%}
    {{ among(names, column) }}
{%- endmacro %}


{# The datasets that a query gives. #}
{% macro among(names, column) -%}
    {%- set found = run_query(names).columns[0].values() if execute else [] -%}
    {% if found %}{{ column }} in ({{ literals(found) }}){% else %}false{% endif %}
{%- endmacro %}
