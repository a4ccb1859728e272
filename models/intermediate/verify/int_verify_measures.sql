-- One row per series, side (observed, or one simulated member), measure, site and month, and over all months.
{{ config(materialized='ephemeral') }}
{% set run = 'analysis, dataset, scenario, variable, frequency, is_observed, member' %}
{% set quantiles = {'q01': 0.01, 'q10': 0.1, 'q50': 0.5, 'q90': 0.9, 'q95': 0.95, 'q99': 0.99} %}
{% set correlated_sites = 30 %}

with samples as (
    select * from {{ ref('int_verify_samples') }}
),

successions as (
    select
        *,
        if(lag(step) over in_time = step - 1, lag(anomaly) over in_time, null) as previous_anomaly
    from samples
    window in_time as (partition by {{ run }}, site order by step)
),

moments as (
    select
        {{ run }}, site, month,
        count(*) as n,
        avg(value) as mean,
        {{ true_variance('value') }} * n / nullif(n - 1, 0) as variance,
        sqrt(variance) as sd,
        quantile_cont(value, {{ quantiles.values() | list }}) as quantiles,
        if(count(previous_anomaly) > 2, corr(anomaly, previous_anomaly), null) as autocorrelation,
        avg(is_wet::int) as wet_frequency,
        avg(if(is_wet, value, null)) as wet_mean
    from successions
    group by {{ run }}, site, rollup (month)
    -- Annual values have no month, and would fill the row over all months twice.
    having frequency != 'annual' or grouping(month) = 1
),

-- Along a spell, the step and the count of days of its kind rise together. A gap in the record ends it.
spells as (
    select
        {{ run }}, site, is_wet, spell,
        arg_min(month, step) as month,
        count(*) as days
    from (
        select
            *,
            step - row_number() over (partition by {{ run }}, site, is_wet order by step) as spell
        from samples
        where is_wet is not null
    )
    group by all
),

spell_lengths as (
    select
        {{ run }}, site, month,
        if(is_wet, 'wet', 'dry') as kind,
        count(*) as n,
        avg(days) as mean,
        max(days)::double as longest
    from spells
    group by {{ run }}, site, is_wet, rollup (month)
),

-- Pairs grow as the square of the sites, so a large network is represented by a fixed sample.
chosen_sites as (
    select *
    from (select distinct analysis, variable, site from samples) as sites
    qualify row_number() over (partition by analysis, variable order by md5(site)) <= {{ correlated_sites }}
),

network as (
    select samples.* from samples
    semi join chosen_sites on {{ same_key('samples', 'chosen_sites', 'analysis, variable, site') }}
    where samples.frequency != 'annual'
),

correlations as (
    select
        {{ run }}, site, other_site, month,
        count(*) as n,
        corr(value, other_value) as site_correlation,
        corr(anomaly, other_anomaly) as site_anomaly_correlation,
        corr(is_wet::int, other_is_wet::int) as site_wet_correlation
    from (
        select
            here.*,
            there.site as other_site,
            there.value as other_value,
            there.anomaly as other_anomaly,
            there.is_wet as other_is_wet
        from network as here
        inner join network as there on {{ same_key('here', 'there', run ~ ', step') }} and here.site < there.site
    )
    group by {{ run }}, site, other_site, rollup (month)
    having count(*) > 2
),

measures as (
    select
        {{ run }}, site, month, n,
        {{ named_values(['mean', 'sd', 'variance', 'autocorrelation', 'wet_frequency', 'wet_mean']) }}
    from moments
    union all by name
    select
        {{ run }}, site, month, n,
        unnest({{ quantiles | list }}) as measure,
        unnest(quantiles) as value
    from moments
    union all by name
    select
        {{ run }}, site, month, n,
        unnest([kind || '_spell_mean', kind || '_spell_max']) as measure,
        unnest([mean, longest]) as value
    from spell_lengths
    union all by name
    select
        {{ run }}, site, other_site, month, n,
        {{ named_values(['site_correlation', 'site_anomaly_correlation', 'site_wet_correlation']) }}
    from correlations
)

select * from measures
where isfinite(value)
