-- One row per verify block and value within its period, of its reference and of its datasets other than forecasts.
{%- set wanted %}
    select dataset as input, variable, coalesce((period ->> 0)::integer // 12, 1) as since, frequency
    from {{ ref('int_verify_plan') }}
    where not is_forecast
{%- endset %}

with series as (
    {{ series(wanted, before='verify') }}
),

months as (
    select
        *,
        (sum(days) over (partition by calendar order by month_number) - days)::integer as days_before
    from {{ source('config', 'months') }}
)

select
    plan.analysis, plan.is_reference, plan.is_listed, plan.is_paired, plan.is_index, plan.is_total,
    series.dataset, series.scenario, series.member, series.site, series.variable, series.frequency,
    series.year, series.month, series.day, series.value,
    {{ block_year('series', 'plan') }} as block_year,
    -- Steps that follow each other in the dataset's own calendar differ by 1.
    coalesce(months.days_before + series.day, months.month_number) as step
from series
inner join {{ ref('int_verify_plan') }} as plan
    on series.dataset = plan.dataset and series.variable = plan.variable and series.frequency = plan.frequency
inner join months on plan.calendar = months.calendar and series.year = months.year and series.month = months.month
where series.value is not null and {{ in_period('plan.period', 'series.year', 'series.month') }}
