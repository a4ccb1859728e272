-- How much will the climate change?
-- $dataset text = null: a correct or downscale block that has periods; by default all
-- $site text = null: one site; by default all
-- $variable text = null: one variable; by default all
-- $month integer = null: one calendar month; by default the whole year
select
    dataset, site, sites.name, variable, scenario, period, first_year, last_year,
    baseline_mean, change, change_low, change_high, units, change_percent
from projected_change
inner join sites using (dataset, site)
inner join variables using (dataset, variable)
where
    dataset = coalesce($dataset, dataset) and site = coalesce($site, site) and variable = coalesce($variable, variable)
    and month is not distinct from $month and period != 'baseline'
order by dataset, site, variable, scenario, first_year
