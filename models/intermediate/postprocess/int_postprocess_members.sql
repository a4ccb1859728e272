-- One row per member of each monthly forecast that a postprocess block calibrates.
select dataset, site, variable, issued, lead, year, month, member, value, flag
from ({{ with_leads(input_rows('postprocess')) }})
where value is not null
