-- One row per station value in a long run of equal ones, as a stuck instrument or a copied row leaves.
with months as (
    select
        calendar, year, month, month_number,
        sum(days) over (partition by calendar order by month_number)::integer - days as days_before
    from {{ source('config', 'months') }}
),

-- Nature too gives long runs of no rain, sun, wind or snow, and of saturated air; but not of 0 degC.
steps as (
    select
        dataset, scenario, member, site, variable, year, month, day, value,
        coalesce(months.days_before + day, months.month_number) as step
    from {{ ref('int_quality_stations') }}
    inner join {{ source('config', 'datasets') }} using (dataset)
    inner join months using (calendar, year, month)
    where
        (value != 0 or variable in ('tas', 'tasmin', 'tasmax', 'tdps'))
        and not (variable = 'hurs' and value >= 100)
        and not (variable = 'pr' and value < 1)
),

-- Within a run, the step and the count of steps with that value rise together.
numbered as (
    select
        *,
        step - row_number() over (partition by dataset, scenario, member, site, variable, value order by step) as run
    from steps
),

measured as (
    select
        *,
        count(*) over (partition by dataset, scenario, member, site, variable, value, run) as length
    from numbered
)

select
    * exclude (step, run, length),
    'constant_run' as flag,
    format('the same for {} {}', length, if(day is null, 'months', 'days')) as detail
from measured
where length >= if(day is null or variable = 'pr', 6, 10)
