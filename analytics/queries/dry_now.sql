-- Where is it dry now, or in a given month?
-- $dataset text = null: a drought block; by default all those of observations
-- $index text = spi: spi, spei, rdi or rdi_smoothed
-- $scale integer = 3: the months accumulated
-- $date date = null: the month that has begun by this date; by default the last with values
with indices as (
    select * from drought_index
    where index_name = $index and scale = $scale and dataset in (
        select datasets.dataset from datasets
        where datasets.kind = 'drought' and coalesce(datasets.dataset = $dataset, datasets.role = 'observation')
    )
),

latest as (
    select dataset, scenario, max(date) as date
    from indices
    where value is not null and date <= coalesce($date, date)
    group by all
)

select dataset, site, sites.name, sites.lat, sites.lon, date, value, category, flag, scenario, member
from indices
inner join latest using (dataset, scenario, date)
inner join sites using (dataset, site)
order by dataset, scenario, value nulls last, site, member
