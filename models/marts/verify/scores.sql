-- One row per analysis, dataset, scenario, variable, frequency, statistic, lead, site and month, and pooled.
{{ config(materialized='increment') }}
{% set key = series_key() ~ ', site, month' %}

with accuracy as (
    select * from {{ ref('int_verify_accuracy') }}
),

skill as (
    select * from {{ ref('int_verify_skill') }}
),

intervals as (
    select * from {{ ref('int_verify_intervals') }}
),

changes as (
    select * from {{ ref('int_verify_changes') }}
),

long_term_means as (
    select
        analysis, dataset, scenario, variable, frequency, site, month,
        null::int as lead,
        avg({{ within_band('observed', 'simulated_low', 'simulated_high') }}::int) as coverage_of_means,
        avg({{ relative_width('observed', 'simulated_low', 'simulated_high') }}) as aril_of_means
    from {{ ref('distribution_scores') }}
    where measure = 'mean' and month is not null and simulated_low is not null
    group by analysis, dataset, scenario, variable, frequency, cube (site, month)
)

select
    accuracy.analysis, accuracy.dataset, accuracy.scenario, accuracy.variable, accuracy.frequency, accuracy.statistic,
    accuracy.lead, accuracy.site, accuracy.month,
    settings.reference, n, years,
    mean, mean_reference, bias, mae, rmse, r, anomaly_r, nse, kge, sd, sd_reference, centred_rmsd,
    crps, crps_fair, crps_climatology, crps_climatology_fair, crpss, crpss_low, crpss_high,
    case
        when crpss_low > 0 then 'better'
        when crpss_high < 0 then 'worse'
        when crpss is not null then 'unclear'
    end as verdict,
    rps, rpss, brier, brier_climatology, brier_skill, brier_persistence, brier_skill_persistence,
    coverage, aril, coverage_of_means, aril_of_means, within_half, same_class,
    raw_dataset, crps_raw, crps_change, mae_change, rmse_change
from accuracy
inner join ({{ verify_settings() }}) as settings on accuracy.analysis = settings.analysis
inner join skill on {{ same_key('accuracy', 'skill', key) }}
left join intervals on {{ same_key('accuracy', 'intervals', key) }}
left join long_term_means on {{ same_key('accuracy', 'long_term_means', key) }}
left join changes on {{ same_key('accuracy', 'changes', key ~ ', statistic') }}
