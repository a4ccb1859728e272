-- One row per reading of a file.
{{ config(materialized='increment') }}

select * from {{ source('lake', 'loads') }}
