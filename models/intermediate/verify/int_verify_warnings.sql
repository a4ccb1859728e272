-- One row per dataset and variable of a verify block that got no scores, or no skill scores.
with found as (
    select analysis, dataset, variable, bool_or(years is not null) as has_climatology
    from {{ ref('scores') }}
    group by all
)

select
    plan.analysis as dataset,
    format(
        case
            when found.dataset is null then '"{}" has no scores of {}: it shares no site and time with "{}".'
            else '"{}" has no skill scores of {}: climatology needs 3 years of "{}" within the period.'
        end,
        plan.dataset, plan.variable, plan.reference
    ) as message
from {{ ref('int_verify_plan') }} as plan
left join found using (analysis, dataset, variable)
where plan.is_listed and plan.is_paired and found.has_climatology is not true
