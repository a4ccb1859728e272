-- What is usual in each calendar month?
-- $dataset text = null: the dataset; by default all sources of observations
-- $site text = null: one site; by default all
-- $variable text = pr: the variable
-- $first_year integer = null: the first year of the normal, in the calendar of the dataset; by default of the record
-- $last_year integer = null: its last year
select
    dataset, site, sites.name, month,
    count(distinct year) as years,
    avg(value) as mean,
    stddev_samp(value) as sd,
    min(value) as lowest,
    max(value) as highest,
    units, scenario
from monthly
inner join sites using (dataset, site)
inner join variables using (dataset, variable)
where
    variable = $variable and value is not null and site = coalesce($site, site)
    and year between coalesce($first_year, year) and coalesce($last_year, year)
    and dataset in (
        select datasets.dataset from datasets
        where coalesce(datasets.dataset = $dataset, datasets.kind = 'source' and datasets.role = 'observation')
    )
group by all
order by dataset, scenario, site, month
