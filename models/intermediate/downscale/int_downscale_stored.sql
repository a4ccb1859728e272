-- One row per variable and group of stations, with its fit as JSON: what a later build needs in order not to refit.
{{ config(materialized='increment') }}

select * from {{ stage_output('downscale', 'stored') }}
