-- One row per annual maximum of a block's dataset, in each period that holds it.
{{ in_periods("(select * exclude (role, completeness) from " ~ ref('int_idf_maxima') ~ " where role = 'dataset')") }}
