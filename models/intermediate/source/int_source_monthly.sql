-- One row per month of a daily or sub-daily source, kept so that a daily grid is read only once.
{{ config(materialized='increment') }}

{%- set blocks %}select dataset, since from ({{ stale_blocks('source') }}) where frequency like '%daily'{% endset %}
{%- set stale = run_query(blocks).rows if execute else [] %}

{%- set days %}
    select *
    from (
        select {{ series_columns() }} from {{ ref('stg_series') }}
        union all
        select {{ series_columns() }} from {{ ref('int_source') }}
    )
    where
        false
        {%- for dataset, since in stale %}
            or (dataset = {{ literal(dataset) }} and year >= {{ since }})
        {%- endfor %}
{%- endset %}

{{ months_from_days(days) }}
