-- One row per analysis, dataset, scenario, variable, frequency, lead, site and month; NULL pools the last two.
-- Rivals are judged on the cases that all of them have, so that none gains from easier years or sites.
{{ config(materialized='increment') }}
{% set contest = 'analysis, scenario, variable, frequency, lead' %}
{% set target = contest ~ ', site, year, month, day' %}

with cases as not materialized (
    select * from {{ ref('int_verify_cases') }}
    where is_listed
),

contests as (
    select {{ contest }}, count(distinct dataset) as rivals
    from cases
    group by all
    having rivals > 1
),

-- Several issues may forecast one month at one lead; the month counts once.
entries as (
    select
        {{ target }}, dataset,
        avg(crps) as crps,
        avg(crps_climatology_fair) as crps_climatology,
        avg(pow(mean - observed, 2)) as squared_error
    from cases
    semi join contests on {{ same_key('cases', 'contests', contest) }}
    group by all
),

attended as (
    select {{ target }}, count(*) as rivals
    from entries
    group by all
),

shared as (
    select attended.* from attended
    semi join contests on {{ same_key('attended', 'contests', contest ~ ', rivals') }}
),

pools as (
    select
        {{ series_key() }}, site, month,
        count(*) as n,
        avg(crps) as mean_crps,
        1 - {{ ratio('avg(crps) filter (crps_climatology is not null)', 'avg(crps_climatology)') }} as crpss,
        sqrt(avg(squared_error)) as rmse
    from entries
    semi join shared on {{ same_key('entries', 'shared', target) }}
    group by {{ series_key() }}, cube (site, month)
)

select
    {{ series_key() }}, site, month,
    -- In single precision, so that the order of a sum cannot separate equals.
    rank() over (partition by {{ contest }}, site, month order by mean_crps::float) as rank,
    n,
    mean_crps as crps,
    crpss,
    rmse
from pools
