-- One row per month of each calendar in use. A year is known by its first day, which tells the calendars apart.
{{ config(materialized='increment') }}

select distinct min(date) over (partition by calendar, year) as new_year, month, date
from {{ source('config', 'months') }}
