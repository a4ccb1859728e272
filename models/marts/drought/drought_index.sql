-- One row per dataset, scenario, member, site, index, scale and month.
select
    dataset, scenario, member, site, index_name, scale, year, month, date, value,
    {{ drought_class('value', 'split_normal') }} as category,
    ['clipped', 'too_few_years', 'too_few_wet_years', 'no_variation', 'zero_pet'][flag] as flag,
    ratio,
    ratio_normalised
from {{ packed('int_drought_index') }}
inner join {{ packed('int_series') }} using (series)
union all by name
select * from {{ packed('int_outlook_index') }}
