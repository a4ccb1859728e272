-- One row per forecast or simulated time step that has an observation, with its own scores.
{{ config(materialized='table') }}

with ensembles as (
    select * from {{ ref('int_verify_ensembles') }}
),

reference as (
    select * from {{ ref('int_verify_reference') }}
),

pairs as (
    select
        ensembles.*,
        reference.* exclude (analysis, variable, frequency, site, year, month, day),
        len(ensembles.members) as size,
        {{ nudged('reference.observed', '-') }} as just_below,
        {{ nudged('reference.observed', '+') }} as just_above
    from ensembles
    inner join reference
        on {{ same_key('ensembles', 'reference', 'analysis, variable, frequency, site, year, month, day') }}
),

summaries as (
    select
        * exclude (members),
        {{ sorted_quantile('members', 0.5) }} as median,
        list_avg(members) as mean,
        if(size > 1, {{ sorted_quantile('members', 0.05) }}, null) as band_low,
        if(size > 1, {{ sorted_quantile('members', 0.95) }}, null) as band_high,
        {{ mean_distance('members', 'observed') }} as mean_distance,
        {{ pair_distance('members') }} as pair_distance,
        {{ count_members('members', '<', 'just_below') }} as members_below,
        {{ count_members('members', '<=', 'just_above') }} - members_below as members_tied,
        if(lower_tercile is null, null, {{ probability_up_to('members', 'lower_tercile') }}) as p_lower,
        if(upper_tercile is null, null, {{ probability_up_to('members', 'upper_tercile') }}) as p_upper,
        if(is_index, {{ probability_up_to('members', '-1') }}, p_lower) as p_event
    from pairs
)

select
    {{ series_key() }}, site, year, month, day, block_year, is_listed, is_index,
    observed, median, mean, size, members_below, members_tied, p_event,
    observed <= event_level as is_event,
    {{ beyond_round_off(crps_from_distances('mean_distance', 'pair_distance', 'size'), 'observed') }} as crps,
    -- Quantiles of a distribution are not a random sample, so their plain score is fair already.
    if(is_quantiles, crps, {{ crps_from_distances('mean_distance', 'pair_distance', 'size', fair=true) }}) as crps_fair,
    crps_climatology,
    crps_climatology_fair,
    {{ brier('p_lower', 'observed <= lower_tercile') }} + {{ brier('p_upper', 'observed <= upper_tercile') }} as rps,
    rps_climatology_fair,
    brier_climatology,
    brier_climatology_fair,
    {{ brier('p_persistence', 'is_event') }} as brier_persistence,
    {{ within_band('observed', 'band_low', 'band_high') }} as is_covered,
    {{ relative_width('observed', 'band_low', 'band_high') }} as relative_width
from summaries
