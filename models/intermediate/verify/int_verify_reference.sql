-- One row per analysis, variable, frequency, site and observed time step, with the scores of its climatological
-- forecast: the observations of that calendar month in every other year.
{{ config(materialized='ephemeral') }}

with observations as (
    select * from {{ ref('int_verify_values') }}
    where is_reference
),

records as (
    select
        analysis, variable, frequency, site, month, is_index,
        list_sort(list({ 'value': value, 'year': year, 'day': day })) as record,
        list_distinct(list(year)) as years_observed
    from observations
    group by all
    having
        min(member) = max(member)
        or {{ refuse('analysis', "'the reference has several members. Name a dataset that has one.'") }}
),

samples as (
    select
        * exclude (record),
        list_transform(record, lambda entry: entry.value) as sample,
        list_transform(record, lambda entry: entry.year) as years,
        list_transform(record, lambda entry: entry.day) as days
    from records
),

-- A fair score needs two other years; with fewer there is no climatology.
years as (
    select
        * exclude (years_observed),
        len(years_observed) > 2 as has_climatology,
        unnest(years_observed) as year
    from samples
),

split as (
    select
        analysis, variable, frequency, site, year, month, is_index,
        list_transform(years, lambda other: other = year) as is_own,
        list_where(sample, is_own) as own,
        list_where(days, is_own) as own_days,
        list_where(if(has_climatology, sample, null), list_transform(is_own, lambda it: not it)) as others
    from years
),

climates as (
    select
        * exclude (is_own),
        len(others) as size,
        {{ pair_distance('others') }} as pair_distance,
        {{ nudged(sorted_quantile('others', '1 / 3'), '+') }} as lower_tercile,
        {{ nudged(sorted_quantile('others', '2 / 3'), '+') }} as upper_tercile,
        if(is_index, -1, lower_tercile) as event_level
    from split
),

-- Counted, not taken as thirds: in a month that is usually dry, far more than a third lie at the lower tercile.
chances as (
    select
        *,
        {{ probability_up_to('others', 'lower_tercile') }} as p_lower,
        {{ probability_up_to('others', 'upper_tercile') }} as p_upper,
        if(is_index, {{ probability_up_to('others', '-1') }}, p_lower) as p_event
    from climates
),

steps as (
    select
        * exclude (own, own_days),
        unnest(own) as observed,
        unnest(own_days) as day
    from chances
),

distances as (
    select
        * exclude (others),
        {{ mean_distance('others', 'observed') }} as mean_distance
    from steps
)

select
    analysis, variable, frequency, site, year, month, day, is_index,
    observed, lower_tercile, upper_tercile, event_level,
    {{ beyond_round_off(crps_from_distances('mean_distance', 'pair_distance', 'size'), 'observed') }}
        as crps_climatology,
    {{ beyond_round_off(crps_from_distances('mean_distance', 'pair_distance', 'size', fair=true), 'observed') }}
        as crps_climatology_fair,
    {{ brier('p_lower', 'observed <= lower_tercile', 'size') }}
    + {{ brier('p_upper', 'observed <= upper_tercile', 'size') }} as rps_climatology_fair,
    {{ brier('p_event', 'observed <= event_level') }} as brier_climatology,
    {{ brier('p_event', 'observed <= event_level', 'size') }} as brier_climatology_fair
from distances
