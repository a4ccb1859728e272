-- One row per site and time step of each PET block: the total in mm, never negative.
{{ config(materialized='increment') }}

with rates as (
    select * from {{ ref('int_pet_hargreaves') }}
    union all by name
    select * from {{ ref('int_pet_penman_monteith') }}
    union all by name
    select * from {{ ref('int_pet_thornthwaite') }}
),

blocks as (
    {{ stale_blocks('pet') }}
)

select
    dataset, scenario, member, site, issued, year, month, day, completeness,
    'pet' as variable,
    case when fault is null then greatest(rate, 0) * days end as value,
    coalesce(fault, flag) as flag
from rates
inner join blocks using (dataset)
where rates.year >= blocks.since
