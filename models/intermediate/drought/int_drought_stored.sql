-- One row per fit, with its twelve months' parameters in a list: what a later build needs in order not to refit.
{{ config(materialized='increment') }}

select * from {{ stage_output('drought', 'stored') }}
