models:
  - name: distribution_scores
    description: >
      The climate of each dataset beside that of its reference, over the months that both hold and without pairing
      dates: the way to judge a climate model, raw, corrected or downscaled. Forecasts have no rows here.
    config: {meta: {owner: analysis}}
    data_tests:
      - grain:
          arguments:
            key: [analysis, dataset, scenario, variable, frequency, measure, site, other_site, month]
      - sound:
          arguments:
            conditions: [abs_error >= 0]
    columns:
      - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
      - {name: dataset, data_type: varchar, description: '{{ doc("verified_dataset") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: variable, data_type: varchar, description: '{{ doc("verified_variable") }}'}
      - {name: frequency, data_type: varchar, description: "Whether the measure is of daily, monthly or annual values."}
      - name: measure
        data_type: varchar
        description: >
          mean, sd, variance; the quantiles q01, q10, q50, q90, q95, q99; autocorrelation (lag 1, of anomalies). For
          daily rain, wet_frequency, wet_mean, dry_spell_mean, dry_spell_max, wet_spell_mean, wet_spell_max (days). For
          a pair of sites, site_correlation, site_anomaly_correlation and site_wet_correlation.
      - {name: site, data_type: varchar, description: "The site. NULL for the mean over sites, or over pairs of sites."}
      - name: other_site
        data_type: varchar
        description: The second site of a correlation between sites, later in alphabetical order. Otherwise NULL.
      - {name: month, data_type: tinyint, description: '{{ doc("pooled_month") }}'}
      - {name: reference, data_type: varchar, description: '{{ doc("reference") }}'}
      - {name: n, data_type: bigint, description: "The number of observed values, or spells, behind the measure."}
      - {name: members, data_type: integer, description: The number of members that have the measure.}
      - {name: observed, data_type: double, description: The measure of the reference.}
      - name: simulated
        data_type: double
        description: The measure of the dataset, taken for each member and then averaged.
      - name: simulated_low
        data_type: double
        description: The 5th percentile of the members' measures. NULL for one member, and for the mean over sites.
      - name: simulated_high
        data_type: double
        description: The 95th percentile of the members' measures. NULL for one member, and for the mean over sites.
      - {name: error, data_type: double, description: simulated minus observed.}
      - {name: relative_error, data_type: double, description: error over the size of observed. 0.1 is 10% too high.}
      - name: abs_error
        data_type: double
        description: The size of error. Over sites, errors of opposite sign do not cancel in it.
      - name: abs_relative_error
        data_type: double
        description: The size of relative_error. Over sites, errors of opposite sign do not cancel in it.
