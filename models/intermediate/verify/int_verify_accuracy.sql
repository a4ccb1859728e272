-- One row per series, statistic, site and month, and pooled over each: the scores of a single best value.
{{ config(materialized='ephemeral') }}

with cases as (
    select
        *,
        unnest(['median', 'mean']) as statistic,
        unnest([median, mean]) as forecast
    from {{ ref('int_verify_cases') }}
    where is_listed
),

cells as (
    select
        {{ series_key() }}, statistic, site, month,
        count(*) as n,
        avg(forecast) as mean_f,
        avg(observed) as mean_o,
        avg(forecast - observed) as mean_e,
        {{ true_variance('forecast') }} as variance_f,
        {{ true_variance('observed') }} as variance_o,
        var_pop(forecast - observed) as variance_e,
        covar_pop(forecast, observed) as covariance,
        avg(abs(forecast - observed)) as mae,
        avg(if(is_index, (abs(forecast - observed) <= 0.5)::int, null)) as within_half,
        avg(if(is_index, ({{ drought_class('forecast') }} = {{ drought_class('observed') }})::int, null)) as same_class
    from cases
    group by all
),

-- Deviations within cells are the anomalies from each site's monthly climatology; the whole adds those between.
pools as (
    select
        {{ series_key() }}, statistic, site, month,
        sum(n) as cases,
        sum(n - 1) as degrees_of_freedom,
        sum(n * mean_f) / cases as mean,
        sum(n * mean_o) / cases as mean_reference,
        sum(n * mean_e) / cases as bias,
        sum(n * mae) / cases as mean_absolute_error,
        sum(n * (variance_e + mean_e * mean_e)) as squared_error,
        sum(n * variance_f) as anomaly_ff,
        sum(n * variance_o) as anomaly_oo,
        sum(n * covariance) as anomaly_fo,
        anomaly_ff + {{ between_cells('mean_f', 'mean_f') }} as ff,
        anomaly_oo + {{ between_cells('mean_o', 'mean_o') }} as oo,
        anomaly_fo + {{ between_cells('mean_f', 'mean_o') }} as fo,
        sum(n * variance_e) + {{ between_cells('mean_e', 'mean_e') }} as ee,
        sum(n * within_half) / cases as share_within_half,
        sum(n * same_class) / cases as share_same_class
    from cells
    group by {{ series_key() }}, statistic, cube (site, month)
)

select
    {{ series_key() }}, statistic, site, month,
    mean,
    mean_reference,
    bias,
    mean_absolute_error as mae,
    sqrt(squared_error / cases) as rmse,
    -- Two points always lie on a line.
    if(cases > 2, {{ correlation('fo', 'ff', 'oo') }}, null) as r,
    if(degrees_of_freedom > 1, {{ correlation('anomaly_fo', 'anomaly_ff', 'anomaly_oo') }}, null) as anomaly_r,
    1 - squared_error / nullif(oo, 0) as nse,
    1 - sqrt(pow(r - 1, 2) + pow(sqrt(ff / nullif(oo, 0)) - 1, 2) + pow({{ ratio('mean', 'mean_reference') }} - 1, 2))
        as kge,
    sqrt(ff / cases) as sd,
    sqrt(oo / cases) as sd_reference,
    sqrt(ee / cases) as centred_rmsd,
    share_within_half as within_half,
    share_same_class as same_class
from pools
