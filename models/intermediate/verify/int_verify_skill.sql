-- One row per series, site and month, and pooled over each: the scores of the whole ensemble, and its skill.
{{ config(materialized='ephemeral') }}
{% set means = [
    'crps', 'crps_fair', 'crps_climatology', 'crps_climatology_fair', 'crps_beside_climatology', 'rps',
    'rps_climatology_fair', 'brier', 'brier_climatology', 'brier_climatology_fair', 'brier_persistence',
    'brier_beside_climatology', 'brier_beside_persistence', 'coverage', 'aril',
] %}

with cases as (
    select
        *,
        {{ brier('p_event', 'is_event') }} as brier,
        -- A skill score compares the two forecasts on the cases that both have.
        if(crps_climatology is null, null, crps) as crps_beside_climatology,
        if(brier_climatology is null, null, brier) as brier_beside_climatology,
        if(brier_persistence is null, null, brier) as brier_beside_persistence,
        is_covered::int as coverage,
        relative_width as aril
    from {{ ref('int_verify_cases') }}
    where is_listed
),

cells as (
    select
        {{ series_key() }}, site, month,
        {% for score in means -%}
        sum({{ score }}) as {{ score }}_sum, count({{ score }}) as {{ score }}_count,
        {% endfor -%}
        count(*) as cases
    from cases
    group by all
),

pools as (
    select
        {{ series_key() }}, site, month,
        {% for score in means -%}
        sum({{ score }}_sum) / nullif(sum({{ score }}_count), 0) as {{ score }},
        {% endfor -%}
        sum(cases)::bigint as n
    from cells
    group by {{ series_key() }}, cube (site, month)
)

select
    * exclude (crps_beside_climatology, brier_beside_climatology, brier_beside_persistence),
    1 - {{ ratio('crps_beside_climatology', 'crps_climatology_fair') }} as crpss,
    1 - {{ ratio('rps', 'rps_climatology_fair') }} as rpss,
    1 - {{ ratio('brier_beside_climatology', 'brier_climatology_fair') }} as brier_skill,
    1 - {{ ratio('brier_beside_persistence', 'brier_persistence') }} as brier_skill_persistence
from pools
