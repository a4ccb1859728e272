-- One row per value of a source that has a length of its own: a sub-daily step, or the duration of an annual maximum.
select dataset, scenario, member, site, variable, issued, year, month, day, minute, step_minutes, value
from {{ source('lake', 'values') }}
where not impossible and step_minutes is not null
