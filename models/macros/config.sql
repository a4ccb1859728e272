{# How models read the config. #}

{% macro literal(text) -%}
    '{{ text | string | replace("'", "''") }}'
{%- endmacro %}


{% macro literals(texts) -%}
    {% for text in texts %}{{ literal(text) }}{{ ', ' if not loop.last }}{% endfor %}
{%- endmacro %}


{# The rows of config.datasets that this build computes at a step. #}
{% macro stale_blocks(step) -%}
    select * from {{ source('config', 'datasets') }} where stale and step = '{{ step }}'
{%- endmacro %}


{# An output of a Python stage. #}
{% macro stage_output(stage, output) -%}
    {%- do ref('stage_' ~ stage) -%}
    memory.main.stage_{{ stage }}_{{ output }}
{%- endmacro %}


{# An expression that stops the build with a message for the user: the cause, then the remedy. #}
{% macro refuse(dataset, message) -%}
    error('<refusal>' || {{ dataset }} || '<because>' || {{ message }} || '</refusal>')
{%- endmacro %}


{# Periods in the settings are pairs of month numbers. #}
{% macro month_number(year='year', month='month') -%}
    ({{ year }}::integer * 12 + {{ month }} - 1)
{%- endmacro %}


{# Whether a month lies in a period of the settings, cast to integer[]; true if that is not set. #}
{% macro in_period(period, year='year', month='month') -%}
    coalesce({{ month_number(year, month) }} between {{ period }}[1] and {{ period }}[2], true)
{%- endmacro %}


{# The Gregorian date of a day, from its month's row of config.months. NULL for a 30 February. #}
{% macro gregorian_date(months, day) -%}
    case when {{ day }} <= {{ months }}.dated_days then {{ months }}.date + ({{ day }} - 1)::integer end
{%- endmacro %}
