-- Which droughts were the most severe?
-- $dataset text = null: a drought block; by default all those of observations
-- $site text = null: one site; by default all
-- $index text = spi: spi, spei, rdi or rdi_smoothed
-- $scale integer = 12: the months accumulated
-- $top integer = 10: how many of each dataset
select dataset, site, sites.name, start_date, end_date, months, severity, peak, ongoing, scenario, member
from drought_events
inner join sites using (dataset, site)
where site = coalesce($site, site) and index_name = $index and scale = $scale and dataset in (
        select datasets.dataset from datasets
        where datasets.kind = 'drought' and coalesce(datasets.dataset = $dataset, datasets.role = 'observation')
    )
qualify row_number() over (partition by dataset order by severity desc, site asc, start_date asc) <= $top
order by dataset asc, severity desc, site asc, start_date asc
