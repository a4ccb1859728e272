-- One row per analysis, dataset, scenario, variable, frequency, measure, site or pair of sites, and month.
{{ config(materialized='increment') }}
{% set key = 'analysis, dataset, scenario, variable, frequency, measure' %}

with measures as (
    select * from {{ ref('int_verify_measures') }}
),

sides as (
    select
        {{ key }}, site, other_site, month,
        max(n) filter (is_observed) as n,
        count(*) filter (not is_observed) as members,
        max(value) filter (is_observed) as observed,
        avg(value) filter (not is_observed) as simulated,
        quantile_cont(value, [0.05, 0.95]) filter (not is_observed) as band
    from measures
    group by all
),

by_site as (
    select
        * exclude (band),
        if(members > 1, band[1], null) as simulated_low,
        if(members > 1, band[2], null) as simulated_high,
        simulated - observed as error,
        {{ ratio('error', 'abs(observed)') }} as relative_error,
        abs(error) as abs_error,
        abs(relative_error) as abs_relative_error
    from sides
),

pooled as (
    select
        {{ key }}, month,
        sum(n)::bigint as n,
        max(members) as members,
        avg(columns('^(observed|simulated|.*error)$'))
    from by_site
    where error is not null
    group by all
),

levels as (
    select * from by_site
    union all by name
    select * from pooled
)

select
    levels.analysis, dataset, scenario, variable, frequency, measure, site, other_site, month,
    settings.reference, n, members,
    observed, simulated, simulated_low, simulated_high, error, relative_error, abs_error, abs_relative_error
from levels
inner join ({{ verify_settings() }}) as settings on levels.analysis = settings.analysis
