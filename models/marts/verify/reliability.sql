-- One row per series, site (or all sites) and tenth of the probability that the ensemble gave to the event.
{{ config(materialized='increment') }}

with cases as (
    select
        *,
        least(floor(p_event * 10 + 1e-9), 9)::int + 1 as bin
    from {{ ref('int_verify_cases') }}
    where is_listed and size > 1 and p_event is not null
)

select
    {{ series_key() }}, site, bin,
    count(*) as n,
    avg(p_event) as probability,
    avg(is_event::int) as observed_frequency
from cases
group by {{ series_key() }}, bin, rollup (site)
