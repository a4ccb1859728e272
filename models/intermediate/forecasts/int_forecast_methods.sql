-- One row per forecast dataset: the post-processing that its members have been through, if any.
with recursive datasets as (
    select * from {{ source('config', 'datasets') }}
    where role = 'forecast'
),

lineage as (
    select dataset, if(kind = 'source', 'raw', array_to_string(settings ->> '$.method[*]', '+')) as method
    from datasets
    where kind in ('source', 'postprocess')
    union all
    select datasets.dataset, lineage.method
    from datasets
    inner join lineage on datasets.inputs[1] = lineage.dataset
    where datasets.kind != 'postprocess'
)

select * from lineage
