-- One row per dataset, site, variable, issue date and lead.
{{ config(materialized='increment') }}

with forecasts as (
    select * from {{ ref('int_forecast_uncalibrated') }}
    union all by name
    select * from {{ stage_output('postprocess', 'forecasts') }}
)

select
    forecasts.*,
    months.date,
    list_avg(members) as mean,
    {{ sorted_quantile('members', 0.5) }} as median
    {%- for name, level in [('q10', 0.1), ('q90', 0.9)] %},
        -- The i-th of n quantiles is at the level (i - 1/2) / n, not at (i - 1) / (n - 1) as a member is taken to be.
        {%- set position = 'if(is_quantiles, (%s * len(members) - 0.5) / (len(members) - 1), %s)' % (level, level) %}
        if(len(members) > 1, {{ sorted_quantile('members', position) }}, null) as {{ name }}
    {%- endfor %}
from forecasts
inner join {{ source('config', 'datasets') }} using (dataset)
inner join {{ source('config', 'months') }} as months using (calendar, year, month)
