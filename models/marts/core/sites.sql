-- One row per dataset and site.
{{ config(materialized='increment') }}

select sites.*
from {{ source('config', 'sites') }} as sites
inner join {{ source('config', 'datasets') }} as datasets using (dataset)
where datasets.stale
