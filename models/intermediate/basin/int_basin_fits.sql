-- One row per lapse block, scenario, basin, variable and calendar month: the mean of its steps' gradients.
with gradients as (
    select * from ({{ lapse_means('basin_1') }})
    union all by name
    select * from ({{ lapse_means('basin_2') }})
)

select
    dataset, scenario, site, variable, month,
    'lapse' as component,
    'gradient_per_km' as parameter,
    avg(gradient) as value
from gradients
where gradient is not null
group by all
