-- One row per forecast that has no observations to be set against, so that its terciles are those of its own members.
with ensembles as (
    select * from {{ ref('int_forecast_ensembles') }}
),

terciles as (
    select
        dataset, site, variable, lead, month,
        list_sort(flatten(list(members))) as pooled,
        {{ sorted_quantile('pooled', '1 / 3') }} as low,
        {{ sorted_quantile('pooled', '2 / 3') }} as high
    from ensembles
    where len(members) > 1
    group by dataset, site, variable, lead, month
    having count(distinct year) >= 10
)

select
    ensembles.*,
    methods.method,
    false as is_quantiles,
    {%- for name, comparison, tercile in [('p_below', '<', 'low'), ('p_above', '>', 'high')] %}
        case
            when len(members) > 1 and low is not null
                then {{ count_members('members', comparison, tercile) }} / len(members)
        end as {{ name }}{{ ',' if not loop.last }}
    {%- endfor %}
from ensembles
inner join {{ ref('int_forecast_methods') }} as methods using (dataset)
left join terciles using (dataset, site, variable, lead, month)
