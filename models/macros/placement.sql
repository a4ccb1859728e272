{# Marts and increments go in the warehouse file. All else lives in memory for one build. #}

{% macro generate_database_name(custom_database_name, node) -%}
    {{ 'warehouse' if is_mart(node) or node.config.materialized == 'increment' else 'memory' }}
{%- endmacro %}


{% macro generate_schema_name(custom_schema_name, node) -%}
    {{ 'internal' if node.config.materialized == 'increment' and not is_mart(node) else 'main' }}
{%- endmacro %}


{# A table as a published view names it: without the catalogue, so that the file works under any name. #}
{% macro packed(name) -%}
    {{ ref(name).include(database=false) }}
{%- endmacro %}


{% macro is_mart(node) %}
    {{ return(node.original_file_path.replace('\\', '/').split('/')[0] in ('marts', 'own')) }}
{% endmacro %}
