-- One row per dataset, scenario, member, site, index, scale and month.
{{ config(materialized='increment') }}

with blocks as (
    select dataset, calendar, (settings ->> 'split_normal')::boolean as split_normal
    from {{ source('config', 'datasets') }}
    where stale and kind = 'drought'
),

indices as (
    select * from {{ stage_output('drought', 'index') }}
    union all by name
    select * from {{ ref('int_outlook_index') }}
)

select
    indices.* exclude (month_number),
    months.year,
    months.month,
    months.date,
    {{ drought_class('indices.value', 'blocks.split_normal') }} as category
from indices
inner join blocks using (dataset)
inner join {{ source('config', 'months') }} as months using (calendar, month_number)
