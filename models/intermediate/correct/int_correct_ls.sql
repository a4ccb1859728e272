-- One row per value after linear scaling.
with raw as (
    select series.*, blocks.aggregation, blocks.calendar, scenarios.fitted_on
    from ({{ input_rows('correct', where="(settings ->> 'method') = 'ls'") }}) as series
    inner join {{ ref('int_correct_blocks') }} as blocks using (dataset, variable)
    inner join {{ ref('int_correct_scenarios') }} as scenarios using (dataset, scenario)
    semi join {{ source('config', 'sites') }} using (dataset, site)
    where series.year >= blocks.since
),

factors as (
    select * rename (scenario as fitted_on) from {{ ref('int_correct_ls_factors') }}
)

select
    dataset, scenario, member, site, variable, year, month, day, completeness,
    -- The shift of a monthly total is shared among the days.
    raw.value * factor + shift / if(aggregation = 'sum' and day is not null, months.days, 1) as value,
    case when factor is null then 'too_few_years' when capped then 'capped' else raw.flag end as flag
from raw
inner join {{ source('config', 'months') }} as months using (calendar, year, month)
left join factors using (dataset, fitted_on, site, variable, month)
