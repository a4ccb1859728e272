-- One row per scenario, member, station, variable and day of each downscale block.
{{ config(materialized='increment') }}

select * from {{ stage_output('downscale', 'series') }}
