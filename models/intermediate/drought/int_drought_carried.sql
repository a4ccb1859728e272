-- One row per run of negative values that was open on the eve of the first stale year.
select series.dataset, series.site, runs.*
from {{ source('kept', 'int_drought_open_runs') }} as runs
inner join {{ ref('int_series') }} as series using (series)
inner join ({{ stale_blocks('drought') }}) as blocks using (dataset)
where runs.month_number = blocks.since * 12 - 1
