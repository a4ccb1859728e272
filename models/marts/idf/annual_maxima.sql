-- One row per dataset, scenario, member, site, duration and year.
{{ config(materialized='increment') }}

select * exclude (role)
from {{ ref('int_idf_maxima') }}
where role = 'dataset'
