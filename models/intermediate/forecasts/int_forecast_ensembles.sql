-- One row per forecast of the stale datasets that no postprocess block makes, with its members as a sorted list.
{{ config(materialized='table') }}

{%- set ensembles %}
    select
        dataset, site, variable, issued, year, month,
        list_sort(list(value) filter (where value is not null)) as members,
        max(flag) as flag
    from ({{ stale_series('monthly', "role = 'forecast' and kind != 'postprocess'", whole=true) }})
    group by all
{%- endset %}

select * exclude (lead_one, last_observed) from ({{ with_leads(ensembles) }})
