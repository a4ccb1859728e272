-- One row per run of negative values of an index that reaches -1.
select dataset, scenario, member, site, index_name, scale, start_date, end_date, months, severity, peak, ongoing
from {{ packed('int_drought_events') }}
inner join {{ packed('int_series') }} using (series)
