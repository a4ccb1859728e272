-- One row per dataset, scenario, member, site, variable and month.
select dataset, scenario, member, site, variable, year, month, date, value, completeness, flag
from {{ packed('int_monthly') }}
inner join {{ packed('int_series') }} using (series)
