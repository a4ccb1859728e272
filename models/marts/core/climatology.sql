-- One row per dataset, scenario, site, variable and calendar month, over the whole record with members pooled.
{{ config(materialized='increment') }}

select
    dataset, scenario, site, variable, month,
    count(value) as n,
    avg(value) as mean,
    stddev_samp(value) as sd
from {{ ref('monthly') }}
where dataset in (select datasets.dataset from {{ source('config', 'datasets') }} as datasets where datasets.stale)
group by all
