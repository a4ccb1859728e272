-- One row per cell, predictor and day, of the reanalysis and of the climate model. The date is YYYYMMDD.
with fields as (
    {% for role in ['predictors', 'apply_to'] %}
        select *, '{{ role }}' as role from ({{ input_rows('downscale', role) }})
        {{ 'union all' if not loop.last }}
    {% endfor %}
),

blocks as (
    select dataset, settings -> 'calibration' as calibration from ({{ stale_blocks('downscale') }})
),

periods as (
    select dataset, (calibration ->> 0)::integer as first_month, (calibration ->> 1)::integer as last_month
    from blocks
)

select
    dataset, role, scenario, member, site, variable, value,
    year::integer * 10000 + month::integer * 100 + day as date,
    coalesce({{ month_number() }} between first_month and last_month, true) as in_calibration
from fields
inner join periods using (dataset)
where value is not null
