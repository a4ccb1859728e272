-- One row per fitted parameter. Those of the drought indices, by far the most, are unpacked from their lists.
with drought as (
    select
        dataset, scenario, site, scale,
        index_name as variable,
        string_split(names, ' ') as names,
        unnest(parameters) as value,
        unnest(range(len(parameters))) as place
    from {{ packed('int_drought_stored') }}
)

select * from {{ packed('int_fits_kept') }}
union all by name
select
    * exclude (names, place),
    (place // len(names) + 1)::tinyint as month,
    names[place % len(names) + 1] as parameter
from drought
where value is not null
