-- One row per series that has a raw counterpart, statistic, site and month, and pooled over each: the change of its
-- errors from the raw ones, on the cases that both have.
{{ config(materialized='ephemeral') }}
{% set target = 'analysis, scenario, variable, frequency, lead, site, year, month, day' %}

with origins as (
    select distinct analysis, dataset, raw_dataset
    from {{ ref('int_verify_plan') }}
    where raw_dataset is not null
),

cases as not materialized (
    select * from {{ ref('int_verify_cases') }}
),

-- Several issues may forecast one month at one lead.
raw_cases as (
    select
        {{ target }}, dataset,
        avg(crps) as crps,
        {% for statistic in ['median', 'mean'] -%}
        avg(abs({{ statistic }} - observed)) as absolute_{{ statistic }},
        avg(pow({{ statistic }} - observed, 2)) as squared_{{ statistic }}{{ ',' if not loop.last }}
        {% endfor %}
    from cases
    semi join origins on cases.analysis = origins.analysis and cases.dataset = origins.raw_dataset
    group by all
),

pairs as (
    select
        cases.*,
        origins.raw_dataset,
        raw_cases as raw
    from cases
    inner join origins on cases.analysis = origins.analysis and cases.dataset = origins.dataset
    inner join raw_cases on origins.raw_dataset = raw_cases.dataset and {{ same_key('cases', 'raw_cases', target) }}
),

pools as (
    select
        {{ series_key() }}, raw_dataset, site, month,
        avg(raw.crps) as crps_raw,
        {{ ratio('avg(crps)', 'crps_raw') }} - 1 as crps_change,
        {% for statistic in ['median', 'mean'] -%}
        {{ ratio('avg(abs(' ~ statistic ~ ' - observed))', 'avg(raw.absolute_' ~ statistic ~ ')') }} - 1
            as mae_{{ statistic }},
        {{ ratio('sqrt(avg(pow(' ~ statistic ~ ' - observed, 2)))', 'sqrt(avg(raw.squared_' ~ statistic ~ '))') }} - 1
            as rmse_{{ statistic }}{{ ',' if not loop.last }}
        {% endfor %}
    from pairs
    group by {{ series_key() }}, raw_dataset, cube (site, month)
)

select
    {{ series_key() }}, site, month, raw_dataset, crps_raw, crps_change,
    unnest(['median', 'mean']) as statistic,
    unnest([mae_median, mae_mean]) as mae_change,
    unnest([rmse_median, rmse_mean]) as rmse_change
from pools
