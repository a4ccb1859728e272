-- One row per suspect value and reason.
{{ config(materialized='increment') }}

with blocks as (
    select * from {{ source('config', 'datasets') }}
    where stale
),

-- A row that came three times is set aside twice.
set_aside as (
    select
        dataset, scenario, member, site, variable, issued, year, month, day, minute, step_minutes, flag,
        first(value order by detail, value) as value,
        string_agg(distinct detail, '; ' order by detail) as detail
    from {{ source('lake', 'set_aside') }}
    inner join blocks using (dataset)
    where year >= blocks.since
    group by all
),

filled as (
    select
        dataset, scenario, member, site, variable, year, month, day, value, flag,
        'estimated by regression' as detail
    from {{ ref('int_fill') }}
    inner join blocks using (dataset)
    where flag = 'filled' and year >= blocks.since and {{ among_stale("kind = 'fill'") }}
),

flags as (
    select *, true as left_out from set_aside
    union all by name
    select *, flag = 'impossible' as left_out from {{ ref('int_quality_impossible') }}
    union all by name
    select *, false as left_out from {{ ref('int_quality_outliers') }}
    union all by name
    select *, false as left_out from {{ ref('int_quality_constant_runs') }}
    union all by name
    select *, false as left_out from filled
)

select
    flags.* exclude (step_minutes, value),
    flags.step_minutes as duration_min,
    if(isfinite(flags.value), flags.value, null) as value,
    {{ gregorian_date('months', 'coalesce(flags.day, 1)') }} as date
from flags
inner join blocks using (dataset)
left join {{ source('config', 'months') }} as months
    on blocks.calendar = months.calendar and flags.year = months.year and coalesce(flags.month, 1) = months.month
