-- One row per role of each idf block, with the durations whose maxima it needs. NULL: whichever the data give.
{{ config(materialized='table') }}

with blocks as (
    select
        dataset, calendar, year_start_month,
        {{ season() }} as season,
        (settings -> 'durations')::integer[] as chosen,
        (settings ->> 'min_completeness')::double as min_completeness,
        (settings ->> 'scaling_from') is not null as scaled
    from ({{ stale_blocks('idf') }})
),

-- The record of the ratios may keep another calendar than the block.
roles as (
    select inputs.dataset, inputs.role, any_value(datasets.calendar) as calendar
    from {{ source('config', 'inputs') }} as inputs
    inner join {{ source('config', 'datasets') }} as datasets on inputs.input = datasets.dataset
    where inputs.step = 'idf'
    group by all
)

select
    dataset, roles.role, roles.calendar, year_start_month, season, min_completeness,
    case
        when roles.role = 'dataset' then if(scaled, [1440], chosen)
        when chosen is not null then list_distinct(chosen || [1440])
    end as durations
from blocks
inner join roles using (dataset)
