-- One row per target site and time step of each regrid block that runs before downscaling and correction.
{{ config(materialized='increment') }}

{{ weighted_means('regrid_1') }}
