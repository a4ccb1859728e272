-- One row per station and time step of each fill block: the values as they were, and the estimates.
{{ config(materialized='increment') }}

select records.*
from {{ ref('int_fill_records') }} as records
inner join {{ source('config', 'variables') }} using (dataset, variable)
inner join ({{ stale_blocks('fill') }}) as blocks using (dataset)
where records.year >= blocks.since
union all by name
select * from {{ stage_output('fill', 'estimates') }}
