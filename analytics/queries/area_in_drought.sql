-- What share of the area was in drought, month by month?
-- $dataset text = null: a drought block; by default all those of observations
-- $index text = spi: spi, spei, rdi or rdi_smoothed
-- $scale integer = 3: the months accumulated
-- Of the sites with a value. A basin or a latitude-longitude cell counts by its area; other sites count equally.
with basins as (
    select ancestors.dataset as block, outlines.site, any_value(outlines.area_km2) as area_km2
    from (
        select datasets.dataset, lineage.dataset as ancestor
        from datasets, lineage(datasets.dataset) as lineage
    ) as ancestors
    inner join outlines on ancestors.ancestor = outlines.dataset
    group by all
),

weights as (
    select sites.dataset, sites.site, coalesce(area_km2, if(y = lat, cos(radians(lat)), 1)) as weight
    from sites
    left join basins on sites.dataset = basins.block and sites.site = basins.site
)

select
    dataset, year, month, date,
    count(distinct site) as sites,
    100 * sum(weight * (value <= -1)::integer) / sum(weight) as moderate_or_worse_percent,
    100 * sum(weight * (value <= -1.5)::integer) / sum(weight) as severe_or_worse_percent,
    100 * sum(weight * (value <= -2)::integer) / sum(weight) as extreme_percent,
    scenario
from drought_index
inner join weights using (dataset, site)
where value is not null and index_name = $index and scale = $scale and dataset in (
        select datasets.dataset from datasets
        where datasets.kind = 'drought' and coalesce(datasets.dataset = $dataset, datasets.role = 'observation')
    )
group by all
order by dataset, scenario, date
