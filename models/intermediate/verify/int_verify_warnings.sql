-- One row per dataset of a verify block that got no scores, or no skill scores.
with found as (
    select analysis, dataset, bool_or(years is not null) as has_climatology
    from {{ ref('scores') }}
    group by all
)

select
    plan.analysis as dataset,
    if(
        found.dataset is null,
        format('"{}" has no value at a site and time at which "{}" has one, so it has no scores.', plan.dataset, plan.reference),
        format('"{}" has no skill scores: climatology needs 3 years of "{}" within the period.', plan.dataset, plan.reference)
    ) as message
from {{ ref('int_verify_plan') }} as plan
left join found on plan.analysis = found.analysis and plan.dataset = found.dataset
where plan.is_listed and plan.is_paired and found.has_climatology is not true
