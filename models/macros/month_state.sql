{# The four bits of `month` in int_drought_index: 0 for no row, and otherwise 1 more than the position of its flag. #}
{% macro month_state(states) -%}
    (({{ states }} >> (4 * month)) & 15)
{%- endmacro %}
