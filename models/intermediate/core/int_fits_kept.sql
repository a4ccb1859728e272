-- One row per fitted parameter: all relations of this build whose names end in _fits.
{{ config(materialized='increment') }}

{%- for name in var('fit_makers') %}
-- depends_on: {{ ref(name) }}
{%- endfor %}

{%- set made %}
    select table_name from information_schema.tables
    where table_catalog = 'memory' and table_schema = 'main' and suffix(table_name, '_fits')
    order by all
{%- endset %}

select * from {{ this }}
where false
{%- for (name,) in (run_query(made).rows if execute else []) %}
    union all by name
    select * from memory.main.{{ name }}
{%- endfor %}
