-- One row per series, site or month (or pooled over both), ensemble size and rank of the observation among the members.
{{ config(materialized='increment') }}

with outcomes as (
    select
        {{ series_key() }}, site, month, size, members_below, members_tied,
        count(*) as cases
    from {{ ref('int_verify_cases') }}
    where is_listed and size > 1
    group by {{ series_key() }}, size, members_below, members_tied, grouping sets ((site), (month), ())
),

-- An observation that equals some members, as no rain often does, is shared among the ranks that it could take.
shares as (
    select
        {{ series_key() }}, site, month, size,
        unnest(generate_series(members_below + 1, members_below + members_tied + 1)) as rank,
        cases / (members_tied + 1) as cases
    from outcomes
    union all
    select {{ series_key() }}, site, month, size, unnest(generate_series(1, size + 1)) as rank, 0 as cases
    from (select distinct {{ series_key() }}, site, month, size from outcomes)
),

counts as (
    select {{ series_key() }}, site, month, size as members, rank, sum(cases) as n
    from shares
    group by all
)

select
    *,
    n / sum(n) over (partition by {{ series_key() }}, site, month, members) as share
from counts
