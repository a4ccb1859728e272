-- One row per run of negative values that is open at a year's end, so that a later build can carry on from any year.
{{ config(materialized='increment') }}

select * exclude (dataset, scenario) from {{ stage_output('drought', 'open_runs') }}
