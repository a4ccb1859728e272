-- One row per basin block and basin.
{{ config(materialized='increment') }}

select * from {{ stage_output('basin_1', 'outlines') }}
union all
select * from {{ stage_output('basin_2', 'outlines') }}
