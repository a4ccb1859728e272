-- One row per month that a postprocess block has an observation of.
select dataset, site, variable, year, month, avg(value) as observed
from ({{ input_rows('postprocess', 'reference') }})
where value is not null
group by all
