-- Which records have gaps or suspect values?
-- $dataset text = null: the dataset; by default all sources of observations
-- $site text = null: one site; by default all
with records as (
    select
        dataset, scenario, site, variable,
        min(date) as first_month,
        max(date) as last_month,
        max(year::integer * 12 + month) - min(year::integer * 12 + month) + 1 as months,
        count(distinct date) as present
    from monthly
    where value is not null and site = coalesce($site, site) and dataset in (
        select datasets.dataset from datasets
        where coalesce(datasets.dataset = $dataset, datasets.kind = 'source' and datasets.role = 'observation')
    )
    group by all
),

flags as (
    select dataset, scenario, site, variable, count(*) as flagged, count(*) filter (where left_out) as left_out
    from quality_flags
    group by all
)

select
    dataset, site, sites.name, variable, first_month, last_month, months,
    months - present as missing_months,
    coalesce(flagged, 0) as flagged_values,
    coalesce(left_out, 0) as left_out_values,
    scenario
from records
inner join sites using (dataset, site)
left join flags using (dataset, scenario, site, variable)
order by missing_months desc, flagged_values desc, dataset asc, site asc, variable asc, scenario asc
