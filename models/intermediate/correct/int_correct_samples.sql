-- One row per value that the stage works on. nbc also needs the months of the simulation.
with series as (
    {%- for role in ['dataset', 'reference'] %}
        select
            dataset, scenario, member, site, variable, year, month, day, value, completeness, flag,
            '{{ role }}' as role
        from ({{ input_rows('correct', role) }})
        union all by name
    {%- endfor %}
    select * exclude (month_number) replace ('months' as role) from {{ ref('int_correct_months') }} where role = 'dataset'
)

select series.*
from series
inner join {{ ref('int_correct_blocks') }} as blocks using (dataset, variable)
where blocks.method != 'ls' and (series.role != 'months' or blocks.method = 'nbc')
