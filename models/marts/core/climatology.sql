-- One row per dataset, scenario, site, variable and calendar month, over the whole record with members pooled.
{{ config(materialized='increment') }}

with series as (
    select series, dataset, scenario, site, variable
    from {{ ref('int_series') }}
    inner join {{ source('config', 'datasets') }} using (dataset)
    where stale and index_name is null
),

normals as (
    select series, month, count(value) as n, avg(value) as mean, stddev_samp(value) as sd
    from {{ ref('int_monthly') }}
    semi join series using (series)
    group by all
)

select * exclude (series)
from normals
inner join series using (series)
