-- One row per forecast that has members, of any dataset, stale or not.
select dataset, site, variable, issued, lead, year, month, date, members, is_quantiles, method, flag
from {{ ref('forecasts') }}
where members is not null
