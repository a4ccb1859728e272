-- One row per stale month of an outlook: the median of the last forecast that has it at lead 1, as a drought index.
{{ config(materialized='increment') }}

select
    dataset,
    'historical' as scenario,
    0 as member,
    site, index_name, scale, year, month, date,
    median as value,
    {{ drought_class('median', "(blocks.settings ->> 'split_normal')::boolean") }} as category,
    flag
from {{ ref('drought_outlook') }}
inner join ({{ stale_blocks('outlook') }}) as blocks using (dataset)
where lead = 1 and year >= blocks.since
qualify issued = max(issued) over (partition by dataset, site, index_name, scale, year, month)
