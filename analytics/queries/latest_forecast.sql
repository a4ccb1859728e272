-- What does the latest forecast say?
-- $dataset text = null: a forecast, raw or post-processed; by default all
-- $site text = null: one site; by default all
-- $variable text = pr: the variable
-- $date date = null: the last forecast issued by this date; by default the last of all
select dataset, site, sites.name, issued, lead, date, median, q10, q90, units, p_below, p_above, method, flag
from forecasts
inner join sites using (dataset, site)
inner join variables using (dataset, variable)
where
    dataset = coalesce($dataset, dataset) and site = coalesce($site, site)
    and variable = $variable and issued <= coalesce($date, issued)
qualify issued = max(issued) over (partition by dataset)
order by dataset, site, lead
