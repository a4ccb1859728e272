-- One row per day, or month, of the whole record of each stale source of station observations.
{%- set stations = "kind = 'source' and role = 'observation' and not gridded" %}

select * from ({{ stale_series('daily', stations, whole=true, before='fill') }})
union all
select * from ({{ stale_series('monthly', stations ~ " and frequency = 'monthly'", whole=true, before='fill') }})
