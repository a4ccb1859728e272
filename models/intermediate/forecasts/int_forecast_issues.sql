-- One row per calendar and possible issue date: the month that is its lead 1, and the last month that is over by then.
with months as (
    select
        calendar, month_number, date,
        lead(date) over (partition by calendar order by month_number) - date as length
    from {{ source('config', 'months') }}
),

days as (
    select calendar, month_number, date, unnest(range(length))::integer as days_gone from months
)

select
    calendar,
    date + days_gone as issued,
    month_number + (days_gone > 0)::integer as lead_one,
    month_number - 1 as last_observed
from days
