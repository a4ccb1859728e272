models:
  - name: annual_maxima
    description: The largest rain of each duration in each year or season. With `scaling_from`, of 1440 minutes alone.
    data_tests:
      - grain: {arguments: {key: [dataset, scenario, member, site, duration_min, year]}}
      - sound: {arguments: {conditions: [depth_mm >= 0]}}
    columns:
      - {name: dataset, data_type: varchar, description: The name of the idf block.}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: member, data_type: integer, description: '{{ doc("member") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("site") }}'}
      - {name: duration_min, data_type: integer, description: The duration in minutes.}
      - {name: year, data_type: smallint, description: "The year in which the year or season starts, in the dataset's own calendar."}
      - {name: depth_mm, data_type: double, description: "The maximum, without `daily_factor`. NULL below `min_completeness`."}
      - {name: completeness, data_type: double, description: "The share of the year's steps that have a value; NULL for a table of maxima."}

  - name: idf
    description: Design storms by duration and return period, over all members, and their change from the baseline.
    data_tests:
      - grain: {arguments: {key: [dataset, scenario, site, period, duration_min, return_period]}}
      - sound:
          arguments:
            conditions: [depth_low >= 0, depth_mm between depth_low and depth_high, depth_mm is not null or flag is not null]
    columns:
      - {name: dataset, data_type: varchar, description: The name of the idf block.}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("site") }}'}
      - {name: period, data_type: varchar, description: '{{ doc("period") }}'}
      - {name: duration_min, data_type: integer, description: The duration in minutes.}
      - {name: return_period, data_type: double, description: "In years: the depth is exceeded in one year of this many, on average."}
      - {name: first_year, data_type: smallint, description: The first year with a maximum.}
      - {name: last_year, data_type: smallint, description: The last year with a maximum.}
      - {name: years, data_type: integer, description: The number of years with a maximum.}
      - {name: members, data_type: integer, description: The number of members whose maxima are pooled.}
      - {name: distribution, data_type: varchar, description: "`gev` or `gumbel`."}
      - {name: fit, data_type: varchar, description: "`lmoments`, `ncm` or `ml`. The parameters are in `fits`."}
      - {name: depth_mm, data_type: double, description: The design depth.}
      - {name: intensity_mm_h, data_type: double, description: Its mean intensity.}
      - {name: depth_low, data_type: double, description: "The lower end of the depth's 90% interval, in mm."}
      - {name: depth_high, data_type: double, description: The upper end.}
      - name: interval_method
        data_type: varchar
        description: "`members`, the spread of the members' own fits, where there are 10 or more; otherwise `bootstrap`."
      - name: fit_p
        data_type: double
        description: The p-value of the Kolmogorov-Smirnov test of the fit. Under 0.05, the distribution fits the maxima poorly.
      - name: baseline_depth_mm
        data_type: double
        description: >
          The same design depth in the period `baseline`, of this scenario if it has years there and else of
          `historical`. Without named periods, that of `historical`.
      - {name: change_percent, data_type: double, description: "The change from `baseline_depth_mm`, in percent."}
      - name: flag
        data_type: varchar
        description: >
          `raised` to the depth of a shorter duration; or why the depth is NULL: `too_few_years`, `no_variation`,
          `no_fit`, `duration_not_in_data` or `no_scaling_ratio`.
