-- One row per annual maximum of the record that gives the ratios between durations.
select dataset, member, site, duration_min, year, depth_mm
from {{ ref('int_idf_maxima') }}
where role = 'scaling_from' and depth_mm is not null
