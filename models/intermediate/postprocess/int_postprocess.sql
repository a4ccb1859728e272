-- One row per trace and month: the calibrated values in the raw members' rank order, which later blocks read.
{{ config(materialized='increment') }}

select * from {{ stage_output('postprocess', 'series') }}
