-- One row per run of negative values of an index that reaches -1.
{{ config(materialized='increment') }}

with blocks as (
    {{ stale_blocks('drought') }}
),

events as (
    select * from {{ stage_output('drought', 'events') }}
),

record_ends as (
    select dataset, scenario, max(month_number) as month_number
    from {{ stage_output('drought', 'months') }}
    group by all
),

months as (
    select * from {{ source('config', 'months') }}
)

select
    events.* exclude (dataset, scenario, month_number),
    first_month.date as start_date,
    last_month.date as end_date,
    events.month_number = record_ends.month_number as ongoing
from events
inner join blocks using (dataset)
inner join record_ends using (dataset, scenario)
inner join months as last_month
    on blocks.calendar = last_month.calendar and events.month_number = last_month.month_number
inner join months as first_month
    on blocks.calendar = first_month.calendar and events.month_number - events.months + 1 = first_month.month_number
