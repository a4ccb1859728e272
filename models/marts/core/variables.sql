-- One row per dataset and variable.
{{ config(materialized='increment') }}

select dataset, variable, units, aggregation
from {{ source('config', 'variables') }}
inner join {{ source('config', 'datasets') }} using (dataset)
where stale
