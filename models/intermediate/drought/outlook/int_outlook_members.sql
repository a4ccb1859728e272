-- One row per outlook that has members, of any dataset, stale or not.
select dataset, site, index_name, scale, issued, lead, year, month, date, members, p_moderate_persistence, flag
from {{ ref('drought_outlook') }}
where members is not null
