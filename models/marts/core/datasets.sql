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

dates as (
    {%- for table in ['int_monthly', 'int_drought_index'] %}
        select dataset, min(first_date) as first_date, max(last_date) as last_date
        from (
            select any_value(series) as series, min(date) as first_date, max(date) as last_date
            from {{ ref(table) }}
            group by {{ ref(table).identifier }}.series >> 40 -- the dataset's part of the id
        )
        inner join {{ ref('int_series') }} using (series)
        group by all
        union all
    {%- endfor %}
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
