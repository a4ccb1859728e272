models:
  - name: trends
    description: The Mann-Kendall test and Sen's slope of annual or seasonal totals (of water) or means (of the rest).
    data_tests:
      - grain: {arguments: {key: [dataset, scenario, member, site, variable, period]}}
      - sound: {arguments: {conditions: [p between 0 and 1, p_fdr >= p - 1e-12, p is not null or flag is not null]}}
    columns:
      - {name: dataset, data_type: varchar, description: The name of the trend block.}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: member, data_type: integer, description: '{{ doc("member") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("site") }}'}
      - name: variable
        data_type: varchar
        description: The variable. A drought index is named like `spi_12`, and an annual maximum like `pr_max_60min`.
      - {name: period, data_type: varchar, description: '{{ doc("period") }}'}
      - {name: first_year, data_type: smallint, description: The first year with a value.}
      - {name: last_year, data_type: smallint, description: The last year with a value.}
      - {name: n, data_type: integer, description: The number of years with a value.}
      - {name: s, data_type: integer, description: "Mann-Kendall's S: the pairs of years that rise, less those that fall."}
      - {name: var_s, data_type: double, description: "The variance of S, corrected for ties and, if asked, autocorrelation."}
      - {name: z, data_type: double, description: "S in standard deviations, with the continuity correction."}
      - {name: p, data_type: double, description: The two-sided p-value of this site alone.}
      - name: p_fdr
        data_type: double
        description: p adjusted for the number of sites tested (Benjamini-Hochberg), within a scenario, member, variable and period.
      - {name: significant, data_type: boolean, description: "Whether `p_fdr` is at most the block's `false_discovery_rate`."}
      - {name: tau, data_type: double, description: "Kendall's tau-a: S over the number of pairs."}
      - {name: slope, data_type: double, description: "Sen's slope, in the variable's units a year."}
      - {name: slope_low, data_type: double, description: The lower end of its 90% interval.}
      - {name: slope_high, data_type: double, description: The upper end.}
      - {name: intercept, data_type: double, description: "The value of Sen's line in `first_year`."}
      - name: flag
        data_type: varchar
        description: >
          `too_few_years`: the statistics are NULL. `uncorrected`: Hamed and Rao's variance was not positive, so the
          plain one is used.
