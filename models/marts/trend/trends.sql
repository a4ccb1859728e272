-- One row per dataset, scenario, member, site, variable and period.
{{ config(materialized='increment') }}

with blocks as (
    select dataset, (settings ->> 'false_discovery_rate')::double as rate from ({{ stale_blocks('trend') }})
),

-- Benjamini and Hochberg (1995), over the sites of one map: p m / rank, and never above that of a larger p.
ranked as (
    select
        *,
        p * count(p) over map / count(p) over (map order by p nulls last) as scaled_p
    from {{ stage_output('trend', 'tests') }}
    window map as (partition by dataset, scenario, member, variable, period)
),

adjusted as (
    select
        * exclude (scaled_p),
        min(scaled_p) over (map order by p desc nulls first) as p_fdr
    from ranked
    window map as (partition by dataset, scenario, member, variable, period)
)

select adjusted.*, p_fdr <= rate as significant
from adjusted
inner join blocks using (dataset)
