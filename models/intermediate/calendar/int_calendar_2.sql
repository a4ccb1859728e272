-- One row per site and new time step of each calendar block that runs after downscaling and correction.
{{ config(materialized='increment') }}

{{ in_other_calendar('calendar_2') }}
