{#- Scores are sums over cells, a cell being one site in one calendar month, and are pooled by adding cells. -#}

{#- The columns that name one verified series, whose cases are scored together. -#}
{% macro series_key() -%}
    analysis, dataset, scenario, variable, frequency, lead
{%- endmacro %}

{#- A join condition on columns that may be NULL, where NULL means "pooled" or "does not apply". -#}
{% macro same_key(left, right, columns) -%}
    {%- for column in columns.split(',') | map('trim') -%}
        {{ left }}.{{ column }} is not distinct from {{ right }}.{{ column }}{{ ' and ' if not loop.last }}
    {%- endfor -%}
{%- endmacro %}

{#- The sum of products of deviations that the cells' means a and b add to a pool. It is a difference of large
    sums, so what is left within their round-off counts as nothing. -#}
{% macro between_cells(a, b) -%}
    {%- set difference = 'sum(n * ' ~ a ~ ' * ' ~ b ~ ') - sum(n * ' ~ a ~ ') * sum(n * ' ~ b ~ ') / sum(n)' -%}
    if(abs({{ difference }}) > 1e-12 * sum(abs(n * {{ a }} * {{ b }})), {{ difference }}, 0)
{%- endmacro %}

{#- A variance, or 0 where it is only the round-off of a constant series; that has no correlation with anything. -#}
{% macro true_variance(value) -%}
    if(var_pop({{ value }}) > 1e-20 * pow(avg({{ value }}), 2), var_pop({{ value }}), 0)
{%- endmacro %}

{#- Pearson's r from sums of products of deviations; NULL when either series is constant. -#}
{% macro correlation(xy, xx, yy) -%}
    if({{ xx }} > 0 and {{ yy }} > 0, greatest(-1, least(1, {{ xy }} / sqrt({{ xx }} * {{ yy }}))), null)
{%- endmacro %}

{#- a / b, or NULL where b is nothing. DuckDB would give infinity or NaN. -#}
{% macro ratio(a, b) -%}
    (({{ a }}) / if(abs({{ b }}) > 1e-12, {{ b }}, null))
{%- endmacro %}

{#- Turns columns into rows of (measure, value). -#}
{% macro named_values(columns) -%}
    unnest({{ columns }}) as measure, unnest([{{ columns | join(', ') }}]) as value
{%- endmacro %}

{#- The year, counted from the block's `year_start_month`, to which a row belongs. -#}
{% macro block_year(row, plan) -%}
    ({{ row }}.year - ({{ row }}.month < {{ plan }}.year_start_month)::smallint)
{%- endmacro %}

{#- One row per stale verify block. -#}
{% macro verify_settings() -%}
    select distinct analysis, reference, resamples, wet_threshold from {{ ref('int_verify_plan') }}
{%- endmacro %}
