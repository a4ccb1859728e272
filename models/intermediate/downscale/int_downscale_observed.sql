-- One row per station, variable and day that a downscale block may train on. The date is YYYYMMDD.
select
    dataset, member, site, variable, value,
    year::integer * 10000 + month::integer * 100 + day as date
from ({{ input_rows('downscale', 'reference') }})
where value is not null
