-- How does the rain of the last months compare with normal?
-- $dataset text = null: the dataset; by default all sources of observations
-- $site text = null: one site; by default all
-- $months integer = 12: how many months to add up
-- $date date = null: end with the month that has begun by this date; by default the last with values
-- $first_year integer = null: the first year of the normal, in the calendar of the dataset; by default of the record
-- $last_year integer = null: its last year
-- The total is NULL if a month is missing. The normal adds up the means of the same calendar months.
with rain as (
    select *, year::integer * 12 + month as month_number
    from monthly
    where variable = 'pr' and value is not null and dataset in (
        select datasets.dataset from datasets
        where coalesce(datasets.dataset = $dataset, datasets.kind = 'source' and datasets.role = 'observation')
    )
),

latest as (
    select dataset, scenario, max(month_number) as last_number, max(date) as last_month
    from rain
    where date <= coalesce($date, date)
    group by all
),

normals as (
    select dataset, scenario, site, month, avg(value) as normal
    from rain
    where year between coalesce($first_year, year) and coalesce($last_year, year)
    group by all
),

totals as (
    select
        dataset, scenario, member, site, last_month,
        count(*) as months_present,
        if(count(*) = $months, sum(value), null) as total_mm,
        if(count(normal) = $months, sum(normal), null) as normal_mm
    from rain
    inner join latest using (dataset, scenario)
    left join normals using (dataset, scenario, site, month)
    where last_number - month_number between 0 and $months - 1 and site = coalesce($site, site)
    group by dataset, scenario, member, site, last_month
)

select
    dataset, site, sites.name, last_month, months_present, total_mm, normal_mm,
    100 * total_mm / nullif(normal_mm, 0) as percent_of_normal,
    scenario, member
from totals
inner join sites using (dataset, site)
order by dataset, scenario, percent_of_normal nulls last, site, member
