-- One row per daily, monthly or annual value of a source, without the impossible ones.
select
    dataset, scenario, member, site, variable, issued, year, month, day, value,
    1::double as completeness,
    null::varchar as flag
from {{ source('lake', 'values') }}
where not impossible and step_minutes is null
