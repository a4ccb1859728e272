-- One row per series, site and month, and pooled over each: the 90% interval of CRPSS, by resampling whole years.
-- The cases of one year, at all sites, stay together, because they are not independent.
{{ config(materialized='ephemeral') }}

with yearly as (
    select
        {{ series_key() }}, site, month, block_year,
        bit_or(1 << month::integer) as months_held,
        sum(crps) as crps,
        sum(crps_climatology_fair) as crps_climatology
    from {{ ref('int_verify_cases') }}
    where is_listed and crps_climatology_fair is not null
    group by {{ series_key() }}, block_year, cube (site, month)
),

records as (
    select
        {{ series_key() }}, site, month,
        count(*) as years,
        bit_count(bit_or(months_held)) as months,
        list_sort(list({ 'year': block_year, 'crps': crps, 'climatology': crps_climatology })) as record
    from yearly
    group by all
),

pools as materialized (
    select
        records.* exclude (record),
        row_number() over () as pool,
        settings.resamples,
        list_transform(records.record, lambda entry: entry.crps) as crps,
        list_transform(records.record, lambda entry: entry.climatology) as climatology
    from records
    inner join ({{ verify_settings() }}) as settings on records.analysis = settings.analysis
),

resamples as (
    select distinct years, resamples from pools
    where years >= 5
),

-- A hash takes the place of random numbers, so that an interval depends on nothing but its own cases.
draws as (
    select
        years, resamples,
        list_transform(
            range(years), lambda draw: ('0x' || md5(concat_ws(' ', years, resample, draw))[:8])::bigint % years
        ) as drawn
    from resamples
    cross join unnest(range(resamples.resamples)) as numbers (resample)
),

weights as (
    select
        years, resamples,
        round(0.05 * (resamples + 1))::bigint as tail,
        list_transform(
            range(years), lambda position: len(list_filter(drawn, lambda draw: draw = position))::double
        ) as times_drawn
    from draws
),

resampled as (
    select
        pools.pool,
        weights.tail,
        list_dot_product(pools.crps, weights.times_drawn) as crps_total,
        list_dot_product(pools.climatology, weights.times_drawn) as climatology_total,
        -- Years in which both forecasts are perfect show neither to be better.
        if(crps_total = climatology_total, 0, 1 - crps_total / climatology_total) as crpss
    from pools
    inner join weights on pools.years = weights.years and pools.resamples = weights.resamples
),

-- Only the two tails are kept, a tenth of what a quantile aggregate would hold in memory.
percentiles as (
    select
        pool,
        list_max(min(crpss, tail)) as low,
        list_min(max(crpss, tail)) as high
    from resampled
    group by pool
),

-- Percentiles from few years lie too close together. Widen them as Student's t widens a normal interval:
-- by sqrt(n / (n - 1)) t / z, with t / z at 95% from its expansion in 1 / (n - 1).
widened as (
    select
        pools.* exclude (crps, climatology),
        1 - {{ ratio('list_sum(pools.crps)', 'list_sum(pools.climatology)') }} as crpss,
        1 / (pools.years - 1) as step,
        sqrt(1 + step) * (1 + step * (0.9264 + step * (0.8634 + step * 0.5976))) as widening,
        -- Resampling holds the climatology fixed, and so misses the luck of a forecast that never changes but happens
        -- to suit these years. That luck is worth at most 1 / n of a month's score; the interval reaches below it.
        (1 - crpss) * step / sqrt(pools.months) as luck,
        if(percentiles.low is null, null, crpss - greatest(widening * (crpss - percentiles.low), luck)) as crpss_low,
        crpss + widening * (percentiles.high - crpss) as crpss_high
    from pools
    left join percentiles on pools.pool = percentiles.pool
)

select
    {{ series_key() }}, site, month, years,
    if(isfinite(crpss_low), crpss_low, null) as crpss_low,
    if(isfinite(crpss_high), least(greatest(crpss_high, crpss), 1), null) as crpss_high
from widened
