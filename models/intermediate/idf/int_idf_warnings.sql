-- The idf blocks that found no maxima at all.
select
    dataset,
    'its dataset has no annual maxima of these durations in its periods. A duration must be a whole number of the '
    || 'data''s steps, or one of those in a table of maxima (see `columns.durations` of the source).' as message
from ({{ stale_blocks('idf') }})
anti join {{ ref('idf') }} using (dataset)
