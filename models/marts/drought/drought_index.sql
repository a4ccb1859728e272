-- One row per dataset, scenario, member, site, index, scale and month.
with unpacked as (
    select
        series, member, year, month, date,
        case month
            {%- for month in range(1, 13) %}
                when {{ month }} then value_{{ month }}
            {%- endfor %}
        end as value,
        {{ month_state('states') }} as state,
        ratio[month] as ratio,
        ratio_normalised[month] as ratio_normalised
    from {{ packed('int_drought_index') }}
    inner join {{ packed('int_months') }} using (new_year)
)

select
    dataset, scenario, member, site, index_name, scale, year, month, date, value,
    {{ drought_class('value', 'split_normal') }} as category,
    [null, 'clipped', 'too_few_years', 'too_few_wet_years', 'no_variation', 'zero_pet'][state] as flag,
    ratio,
    ratio_normalised
from unpacked
inner join {{ packed('int_series') }} using (series)
where state > 0
union all by name
select * from {{ packed('int_outlook_index') }}
