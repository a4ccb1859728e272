-- One row per series, side (observed, or one simulated member), site and time step: the values whose distributions
-- are compared. Both sides keep the months that they share, but their days are not paired, so calendars may differ.
{{ config(materialized='ephemeral') }}
{% set place = 'analysis, variable, frequency, site, year, month' %}
{% set run = 'analysis, dataset, scenario, variable, frequency, is_observed, member' %}

with simulated as not materialized (
    select * from {{ ref('int_verify_values') }}
    where is_listed
),

observed as not materialized (
    select * from {{ ref('int_verify_values') }}
    where is_reference
),

sides as (
    select simulated.*, false as is_observed
    from simulated
    semi join observed on {{ same_key('simulated', 'observed', place) }}
    union all by name
    select observed.* replace (months.dataset as dataset, months.scenario as scenario), true as is_observed
    from observed
    inner join (select distinct {{ place }}, dataset, scenario from simulated) as months
        on {{ same_key('observed', 'months', place) }}
),

steps as (
    select {{ run }}, site, month, step, value
    from sides
    union all by name
    select
        analysis, dataset, scenario, variable, is_observed, member, site,
        'annual' as frequency,
        block_year as step,
        sum(value) / if(is_total, 1, 12) as value
    from sides
    where frequency = 'monthly' and not is_index
    group by {{ run }}, site, block_year, is_total
    having count(*) = 12
),

normals as (
    select {{ run }}, site, month, avg(value) as normal
    from steps
    group by all
)

select
    steps.*,
    -- A constant month must have no anomalies, not those of round-off.
    if(abs(steps.value - normals.normal) > 1e-10 * abs(steps.value), steps.value - normals.normal, 0) as anomaly,
    -- The margin keeps a value that is the threshold itself wet after a change of units.
    case
        when steps.variable = 'pr' and steps.frequency = 'daily' then steps.value >= settings.wet_threshold - 1e-6
    end as is_wet
from steps
inner join normals on {{ same_key('steps', 'normals', run ~ ', site, month') }}
inner join ({{ verify_settings() }}) as settings on steps.analysis = settings.analysis
