-- One row per fitted scenario, site, variable and calendar month that has enough years on both sides to be fitted.
-- A build of the later years alone keeps the rows that are there.
{{ config(materialized='increment') }}

-- Methods that fit on days can use a month that is too incomplete for a monthly value.
with usable as not materialized (
    select months.*
    from {{ ref('int_correct_months') }} as months
    inner join {{ ref('int_correct_blocks') }} as blocks using (dataset, variable)
    where
        blocks.since < 0
        and (months.value is not null or (blocks.method not in ('ls', 'nbc') and months.completeness >= 0.5))
        and coalesce(months.month_number between blocks.calibration[1] and blocks.calibration[2], true)
),

records as (
    select
        dataset, role, scenario, site, variable,
        min(month_number) as first_month,
        max(month_number) as last_month
    from usable
    group by all
),

-- Without a stated period, a model's future would be compared with the observed past, and its change taken for bias.
spans as (
    select
        dataset, model.scenario, site, variable, min_years,
        coalesce(calibration[1], greatest(model.first_month, observed.first_month)) as first_month,
        coalesce(calibration[2], least(model.last_month, observed.last_month)) as last_month
    from records as model
    inner join records as observed using (dataset, site, variable)
    inner join {{ ref('int_correct_blocks') }} using (dataset, variable)
    where
        model.role = 'dataset' and observed.role = 'reference'
        and (dataset, model.scenario) in (select dataset, fitted_on from {{ ref('int_correct_scenarios') }})
),

samples as (
    select
        dataset, spans.scenario, site, variable, month, first_month, last_month, min_years, role, member,
        count(*) as years,
        count(value) as n,
        fsum(value) as total
    from usable
    inner join spans using (dataset, site, variable)
    where month_number between first_month and last_month and (role = 'reference' or usable.scenario = spans.scenario)
    group by all
),

sides as (
    select dataset, scenario, site, variable, month, first_month, last_month, role, fsum(total) / sum(n) as mean
    from samples
    group by all
    having max(years) >= any_value(min_years)
)

select
    dataset, scenario, site, variable, month, first_month, last_month,
    any_value(mean) filter (where role = 'dataset') as model_mean,
    any_value(mean) filter (where role = 'reference') as observed_mean
from sides
group by all
having count(*) = 2
