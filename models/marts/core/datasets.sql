-- One row per dataset.
{{ config(materialized='increment') }}

with datasets as (
    select * from {{ source('config', 'datasets') }} where stale
),

forecast_months as (
    select dataset, calendar, year, month
    from (select distinct dataset, year, month from ({{ stale_series('monthly', "role = 'forecast'", whole=true) }}))
    inner join datasets using (dataset)
),

-- The high bits of a series id are its dataset's.
packed as (
    select any_value(series) as series, min(date) as first_date, max(date) as last_date
    from {{ ref('int_monthly') }} as monthly
    group by monthly.series >> 40
    union all
    select series, date, date
    from (
        select any_value(series) as series, new_year, bit_or(states) as states
        from {{ ref('int_drought_index') }} as indices
        group by indices.series >> 40, new_year
    )
    inner join {{ ref('int_months') }} using (new_year)
    where {{ month_state('states') }} > 0
),

dates as (
    select dataset, min(first_date) as first_date, max(last_date) as last_date
    from packed
    inner join {{ ref('int_series') }} using (series)
    group by all
    union all
    {%- for mart in ['daily', 'int_outlook_index'] %}
        select dataset, min(date) as first_date, max(date) as last_date
        from {{ ref(mart) }}
        where dataset in (select datasets.dataset from datasets)
        group by all
        union all
    {%- endfor %}
    select dataset, min(date) as first_date, max(date) as last_date
    from {{ ref('annual') }}
    where dataset in (select datasets.dataset from datasets where datasets.frequency = 'annual')
    group by all
    union all
    select dataset, min(date) as first_date, max(date) as last_date
    from forecast_months
    inner join {{ source('config', 'months') }} using (calendar, year, month)
    group by all
),

spans as (
    select dataset, max(first_date) as first_date, max(last_date) as last_date from dates group by all
)

select dataset, kind, role, frequency, calendar, gridded, inputs, written as settings, first_date, last_date
from datasets
left join spans using (dataset)
