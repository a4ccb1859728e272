-- One row per parameter of linear scaling. A build of the later years alone keeps the rows that are there.
select distinct
    dataset, scenario, site, variable,
    if(factors.by_month, month, null) as month,
    unnest(['model', 'observed', null]) as component,
    unnest(['mean', 'mean', if(factors.by_ratio, 'factor', 'shift')]) as parameter,
    unnest([model, observed, if(factors.by_ratio, factor, shift)]) as value
from {{ ref('int_correct_ls_factors') }} as factors
inner join {{ ref('int_correct_blocks') }} using (dataset, variable)
where since < 0
