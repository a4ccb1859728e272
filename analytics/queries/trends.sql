-- Is it getting warmer, or drier?
-- $dataset text = null: a trend block; by default all
-- $site text = null: one site; by default all
-- $variable text = null: one variable; by default all
select
    dataset, site, sites.name, variable, period, first_year, last_year,
    10 * slope as per_decade,
    10 * slope_low as per_decade_low,
    10 * slope_high as per_decade_high,
    units, p, significant, flag, scenario, member
from trends
inner join sites using (dataset, site)
left join variables using (dataset, variable)
where
    dataset = coalesce($dataset, dataset) and site = coalesce($site, site)
    and variable = coalesce($variable, variable)
order by dataset, variable, scenario, period, site, member
