-- What the user should know of each correct block that was computed whole.
with flagged as (
    select dataset, scenario, variable, flag
    from {{ ref('int_correct') }}
    inner join {{ ref('int_correct_blocks') }} using (dataset, variable)
    where since < 0 and flag in ('too_few_years', 'capped')
    group by all
)

select
    dataset,
    case flag
        when 'capped' then format(
            'the model''s {} is so much drier or steadier than observed at some sites and months that the correction '
            || 'was held to max_factor = {:g}; those values have the flag capped.', variable, max_factor
        )
        else format(
            'some sites or months of {} share fewer than {} years (min_years) with the reference, so they are NULL '
            || 'with the flag too_few_years. The calibration period must lie within the reference and within the '
            || 'scenario "{}".', variable, min_years, fitted_on
        )
    end as message
from flagged
inner join {{ ref('int_correct_blocks') }} using (dataset, variable)
inner join {{ ref('int_correct_scenarios') }} using (dataset, scenario)
