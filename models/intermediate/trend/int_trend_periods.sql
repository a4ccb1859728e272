-- One row per year of each series, in each period that holds it.
{{ in_periods(ref('int_trend_years')) }}
