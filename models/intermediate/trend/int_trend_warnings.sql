-- The trend blocks that found no whole year, as those of datasets that hold one season do.
select
    dataset,
    'no year in its periods has a value for every month. If the dataset holds one season, name it, as in '
    || 'months = [12, 1, 2].' as message
from ({{ stale_blocks('trend') }})
anti join {{ ref('trends') }} using (dataset)
