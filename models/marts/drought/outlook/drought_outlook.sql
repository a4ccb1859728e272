-- One row per dataset, site, index, scale, issue date and lead.
{{ config(materialized='increment') }}

with blocks as (
    select dataset, calendar, (settings ->> 'split_normal')::boolean as split_normal
    from ({{ stale_blocks('outlook') }})
),

outlooks as (
    select *, {{ sorted_quantile('members', 0.5) }} as median from {{ stage_output('outlook', 'members') }}
)

select
    outlooks.*,
    months.year,
    months.month,
    months.date,
    {{ drought_class('median', 'blocks.split_normal') }} as category,
    {%- for name, level in [('q10', 0.1), ('q90', 0.9)] %}
        if(len(members) > 1, {{ sorted_quantile('members', level) }}, null) as {{ name }},
    {%- endfor %}
    {%- for name, bound in [('p_moderate', -1), ('p_severe', -1.5), ('p_extreme', -2)] %}
        if(len(members) > 1, {{ probability_up_to('members', bound) }}, null) as {{ name }},
    {%- endfor %}
    median - observed as difference
from outlooks
inner join blocks using (dataset)
inner join {{ ref('int_forecast_issues') }} as issues using (calendar, issued)
inner join {{ source('config', 'months') }} as months
    on blocks.calendar = months.calendar and months.month_number = issues.lead_one + outlooks.lead - 1
