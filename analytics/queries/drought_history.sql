-- How has the drought index gone at a site?
-- $site text: the id of the site
-- $dataset text = null: a drought block; by default all those of observations
-- $index text = spi: spi, spei, rdi or rdi_smoothed
-- $scale integer = 3: the months accumulated
select dataset, site, year, month, date, value, category, flag, scenario, member
from drought_index
where site = $site and index_name = $index and scale = $scale and dataset in (
        select datasets.dataset from datasets
        where datasets.kind = 'drought' and coalesce(datasets.dataset = $dataset, datasets.role = 'observation')
    )
order by dataset, scenario, member, date
