-- One row per stale source of forecasts that has none in the mart.
select
    dataset,
    'no forecast covers a whole month that ends after its issue date, so `forecasts` has no rows for it. '
    || 'Check which dates are read as the issue date and which as the date forecast.' as message
from ({{ stale_blocks('source') }})
anti join {{ ref('int_forecast_ensembles') }} using (dataset)
where role = 'forecast'
