-- The macros of the published file. They keep to what DuckDB 1.4 understands.
--
-- A macro finds a table in the caller's default database, not in its own, hence `db`. Its arguments are pasted into
-- its body, where a caller's `lat` would be taken for that of `sites`, hence the columns renamed with an underscore.

create or replace macro distance_km(lat1, lon1, lat2, lon2) as
2 * 6371.0088 * asin(sqrt(
    -- Round-off must not take opposite points past 1.
    (1 - 1e-15) * (
        pow(sin(radians(lat2 - lat1) / 2), 2)
        + cos(radians(lat1)) * cos(radians(lat2)) * pow(sin(radians(lon2 - lon1) / 2), 2)
    )
));
comment on macro distance_km is 'The great-circle distance between two points given in degrees.';

create or replace macro drought_class(standardised) as
case
    when standardised <= -2 then 'extremely dry'
    when standardised <= -1.5 then 'severely dry'
    when standardised <= -1 then 'moderately dry'
    when standardised < 1 then 'near normal'
    when standardised < 1.5 then 'moderately wet'
    when standardised < 2 then 'very wet'
    when not isnan(standardised::double) then 'extremely wet'
end;
comment on macro drought_class is 'The class of a value of a drought index, as in drought_index.category.';

create or replace macro nearest_site(of_dataset, latitude, longitude, db := '') as (
    -- The greatest cosine of the angle between the points; `distance_km` would be looked for in the wrong database.
    select first(
        _site order by
            sin(radians(_lat)) * sin(radians(latitude))
            + cos(radians(_lat)) * cos(radians(latitude)) * cos(radians(_lon - longitude)) desc,
            _site asc
    )
    from (
        select dataset as _dataset, site as _site, lat as _lat, lon as _lon
        from query_table(case when db = '' then '' else '"' || db || '".' end || 'main.sites')
    )
    where _dataset = of_dataset and _lat + _lon + latitude + longitude is not null
);
comment on macro nearest_site is 'The id of the site of a dataset that is nearest to a latitude and longitude.';

create or replace macro lineage(of_dataset, db := '') as table
with recursive known as (
    select * from query_table(case when db = '' then '' else '"' || db || '".' end || 'main.datasets')
),

ancestors as (
    select _dataset as dataset, 0 as depth
    from (select dataset as _dataset from known)
    where _dataset = of_dataset
    union
    select unnest(known.inputs) as dataset, ancestors.depth + 1 as depth
    from ancestors
    inner join known using (dataset)
)

select depth, dataset, kind, inputs, settings
from (select dataset, max(depth) as depth from ancestors group by dataset)
inner join known using (dataset)
order by depth, dataset;
comment on macro table lineage is 'A dataset and all that it is made from, back to the sources.';
