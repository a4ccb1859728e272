-- Which sites are nearest to a place?
-- $lat number: degrees north
-- $lon number: degrees east
-- $dataset text = null: the dataset; by default all sources
-- $top integer = 3: how many of each dataset
select dataset, site, name, lat, lon, elevation, distance_km(lat, lon, $lat, $lon) as km
from sites
inner join datasets using (dataset)
where coalesce(dataset = $dataset, kind = 'source') and km is not null
qualify row_number() over (partition by dataset order by km, site) <= $top
order by dataset, km, site
