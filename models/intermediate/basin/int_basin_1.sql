-- One row per basin and time step of each basin block that runs before downscaling and correction.
{{ config(materialized='increment') }}

select * from ({{ weighted_means('basin_1') }})
union all by name
select * exclude (gradient) from ({{ lapse_means('basin_1') }})
