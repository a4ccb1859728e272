-- One row per station value that lies far outside its station's record.
with stations as not materialized (
    select
        stations.*,
        case
            when variable = 'pr' or (variable = 'sfcWind' and day is not null) then 'skewed'
            when variable in ('tas', 'tasmin', 'tasmax', 'tdps', 'ps') then 'symmetric'
            when day is null and variable in ('hurs', 'sfcWind', 'sund', 'rsds', 'pet') then 'symmetric'
        end as shape
    from {{ ref('int_quality_stations') }} as stations
),

-- In a normal distribution the first and last deciles lie 2.563 standard deviations apart.
spreads as (
    select
        dataset, scenario, member, site, variable, month,
        quantile_cont(value, [0.1, 0.5, 0.9]) as deciles,
        deciles[2] as median,
        (deciles[3] - deciles[1]) / 2.563 as spread
    from stations
    where shape = 'symmetric'
    group by dataset, scenario, member, site, variable, month
    having count(*) >= if(count(day) > 0, 90, 20)
),

ceilings as (
    select
        dataset, scenario, member, site, variable,
        quantile_cont(value, 0.95) as high
    from stations
    where shape = 'skewed' and value > 0
    group by dataset, scenario, member, site, variable
    having count(*) >= 50
)

select
    dataset, scenario, member, site, variable, year, month, day, value,
    'outlier' as flag,
    format(
        '{:.1f} standard deviations from the median of its month, {:.4g}', abs(value - median) / spread, median
    ) as detail
from stations
inner join spreads using (dataset, scenario, member, site, variable, month)
where spread > 1e-9 and abs(value - median) > 6 * spread
union all
select
    dataset, scenario, member, site, variable, year, month, day, value,
    'outlier' as flag,
    format('{:.1f} times the 95th percentile of the values above zero, {:.4g}', value / high, high) as detail
from stations
inner join ceilings using (dataset, scenario, member, site, variable)
where value > high * if(variable = 'pr' and day is not null, 9, 4)
