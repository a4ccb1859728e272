models:
  - name: forecasts
    description: Monthly forecasts, raw and post-processed. Post-processed hindcasts are out of sample.
    # Terciles are of all years' members, unless a postprocess block gives them.
    config:
      meta:
        stale: "year >= {since} or dataset in (select dataset from memory.config.datasets where kind != 'postprocess')"
    data_tests:
      - grain: {arguments: {key: [dataset, site, variable, issued, lead]}}
      - sound:
          arguments:
            conditions:
              - q10 <= median + 1e-9 and median <= q90 + 1e-9
              - p_below + p_above <= 1 + 1e-9
              - lead >= 0
    columns:
      - {name: dataset, data_type: varchar, description: '{{ doc("dataset") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("site") }}'}
      - {name: variable, data_type: varchar, description: '{{ doc("variable") }}'}
      - {name: issued, data_type: date, description: '{{ doc("issued") }}'}
      - {name: lead, data_type: smallint, description: '{{ doc("lead") }}'}
      - {name: year, data_type: smallint, description: "The year that is forecast, in the dataset's own calendar."}
      - {name: month, data_type: tinyint, description: "The month that is forecast, in the dataset's own calendar."}
      - {name: date, data_type: date, description: The Gregorian first day of that month.}
      - {name: mean, data_type: double, description: The mean of `members`.}
      - {name: median, data_type: double, description: Their median.}
      - {name: q10, data_type: double, description: Their 10th percentile; NULL for one member.}
      - {name: q90, data_type: double, description: Their 90th percentile; NULL for one member.}
      - name: p_below
        data_type: double
        description: >
          The probability of a value below the month's lower tercile: that of the training observations for a
          `[postprocess]` block, else that of the dataset's own members at this lead. NULL for one member or few years.
      - {name: p_above, data_type: double, description: The same for a value above the upper tercile.}
      - name: method
        data_type: varchar
        description: "`raw`, the post-processing method, a chain such as `qm+bma`, or the fallback `climatology`."
      - {name: members, data_type: "double[]", description: "The members or quantiles, ascending."}
      - name: is_quantiles
        data_type: boolean
        description: Whether `members` are the n quantiles of a predictive distribution, at the levels (i - 1/2) / n.
      - name: flag
        data_type: varchar
        description: >
          `too_few_years` for a NULL forecast; `always_dry`, `too_few_wet_years`, `constant_observations`,
          `constant_forecast` or `fit_failed` for climatology; or a flag of the input.
