-- One row per value of each correct block, within its variable's physical range.
{{ config(materialized='increment') }}

with corrected as not materialized (
    select * from {{ ref('int_correct_ls') }}
    union all by name
    select * from {{ stage_output('correct', 'series') }}
),

bounded as not materialized (
    select
        corrected.* exclude (value, flag),
        case when value < low then low when value > high then high else value end as value,
        if(value < low or value > high, 'clipped', flag) as flag
    from corrected
    inner join {{ ref('int_correct_blocks') }} using (dataset, variable)
),

extremes as (
    select
        *,
        max(value) filter (where variable = 'tasmin') over step as lowest,
        max(value) filter (where variable = 'tasmax') over step as highest
    from bounded
    where variable in ('tasmin', 'tasmax')
    window step as (partition by dataset, scenario, member, site, year, month, day)
)

select * from bounded
where variable not in ('tasmin', 'tasmax')
union all by name
-- Corrected apart, the minimum can pass the maximum.
select
    * exclude (lowest, highest, value, flag),
    if(lowest > highest, if(variable = 'tasmin', highest, lowest), value) as value,
    if(lowest > highest, 'swapped', flag) as flag
from extremes
