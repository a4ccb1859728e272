-- How likely is drought in the coming months?
-- $dataset text = null: the drought block of a forecast; by default all
-- $site text = null: one site; by default all
-- $index text = spi: spi, spei, rdi or rdi_smoothed
-- $scale integer = 3: the months accumulated
-- $date date = null: the last forecast issued by this date; by default the last of all
select dataset, site, sites.name, issued, lead, date, median, category, p_moderate, p_severe, p_extreme, flag
from drought_outlook
inner join sites using (dataset, site)
where
    dataset = coalesce($dataset, dataset) and site = coalesce($site, site)
    and index_name = $index and scale = $scale and issued <= coalesce($date, issued)
qualify issued = max(issued) over (partition by dataset)
order by dataset, site, lead
