-- One row per dataset, scenario, variable and site, with the id that stands for them in the largest tables.
{{ config(materialized='increment') }}

select
    series.first_series + site_order.position as series,
    dataset, scenario, variable, site, calendar,
    case when kind = 'drought' then regexp_replace(variable, '_\d+$', '') end as index_name,
    case when kind = 'drought' then regexp_extract(variable, '\d+$')::smallint end as scale,
    (datasets.settings ->> 'split_normal')::boolean as split_normal
from {{ source('config', 'series') }} as series
inner join {{ source('config', 'site_order') }} as site_order using (dataset)
inner join {{ source('config', 'datasets') }} as datasets using (dataset)
order by all
