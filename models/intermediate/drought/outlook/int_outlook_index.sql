-- One row per month of a stale outlook: the median of the last forecast that has it at lead 1, as a drought index.
select
    dataset,
    'historical' as scenario,
    0 as member,
    site, index_name, scale,
    {{ month_number() }} as month_number,
    median as value,
    flag
from {{ ref('drought_outlook') }}
where lead = 1 and dataset in (select blocks.dataset from ({{ stale_blocks('outlook') }}) as blocks)
qualify issued = max(issued) over (partition by dataset, site, index_name, scale, year, month)
