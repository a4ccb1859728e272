-- Is a forecast or a model better than climatology?
-- $dataset text = null: a verified dataset, or a verify block; by default all
-- $site text = null: one site; by default all pooled
-- $month integer = null: one calendar month; by default all pooled
select
    analysis, dataset, variable, frequency, lead, n, bias, mae, anomaly_r,
    crpss, crpss_low, crpss_high, verdict, scenario
from scores
where
    coalesce($dataset, dataset) in (dataset, analysis) and statistic = 'median'
    and site is not distinct from $site and month is not distinct from $month
order by analysis, variable, frequency, lead, dataset, scenario
