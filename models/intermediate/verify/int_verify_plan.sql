-- One row per stale verify block, dataset that it reads, variable and frequency, with the block's settings.
{{ config(materialized='table') }}

with datasets as (
    select
        *,
        frequency like '%daily' and role != 'forecast' as is_daily
    from {{ source('config', 'datasets') }}
),

blocks as (
    select
        dataset as analysis,
        year_start_month,
        settings ->> 'reference' as reference,
        (settings -> 'period')::integer[] as period,
        (settings ->> 'frequencies')::json::varchar[] as frequencies,
        (settings -> 'raw')::map (varchar, varchar) as origins,
        (settings ->> 'resamples')::integer as resamples,
        (settings ->> 'wet_threshold')::double as wet_threshold
    from ({{ stale_blocks('verify') }})
),

compared as (
    select
        blocks.* exclude (frequencies, origins),
        inputs.input as dataset,
        inputs.variable,
        steps.frequency,
        inputs.role = 'datasets' as is_listed,
        blocks.origins[inputs.input] as raw_dataset,
        -- The days of a 360-day year are not those of any other.
        steps.frequency = 'monthly' or (own.calendar = '360_day') = (truth.calendar = '360_day') as is_paired
    from blocks
    inner join {{ source('config', 'inputs') }} as inputs on blocks.analysis = inputs.dataset
    inner join datasets as own on inputs.input = own.dataset
    inner join datasets as truth on blocks.reference = truth.dataset
    cross join (values ('monthly'), ('daily')) as steps (frequency)
    where
        inputs.role != 'reference'
        and (steps.frequency = 'monthly' or (own.is_daily and truth.is_daily))
        and coalesce(steps.frequency in blocks.frequencies, steps.frequency = 'monthly' or not own.gridded)
),

sides as (
    select *, false as is_reference from compared
    union by name
    select
        * exclude (raw_dataset, is_paired) replace (reference as dataset, false as is_listed),
        true as is_reference
    from compared
)

select
    sides.*,
    datasets.calendar,
    datasets.role = 'forecast' as is_forecast,
    datasets.kind = 'drought' as is_index,
    variables.aggregation = 'sum' as is_total
from sides
inner join datasets on sides.dataset = datasets.dataset
inner join {{ source('config', 'variables') }} as variables
    on sides.dataset = variables.dataset and sides.variable = variables.variable
