-- How heavy is the storm of a return period?
-- $dataset text = null: an idf block; by default all
-- $site text = null: one site; by default all
-- $return_period number = null: in years; by default all
-- $duration integer = null: in minutes; by default all
select
    dataset, site, sites.name, scenario, period, duration_min, return_period,
    depth_mm, depth_low, depth_high, intensity_mm_h, change_percent, years, flag
from idf
inner join sites using (dataset, site)
where
    dataset = coalesce($dataset, dataset) and site = coalesce($site, site)
    and return_period = coalesce($return_period, return_period) and duration_min = coalesce($duration, duration_min)
order by dataset, site, scenario, first_year, duration_min, return_period
