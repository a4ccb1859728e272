models:
  - name: scores
    description: >
      How well each dataset of a verify block matches its reference, value by value. One row per site and calendar
      month, and pooled over either or both. A score that cannot be computed, such as r of a constant series, is NULL.
    config: {meta: {owner: analysis}}
    data_tests:
      - grain:
          arguments:
            key: [analysis, dataset, scenario, variable, frequency, statistic, lead, site, month]
      - sound:
          arguments:
            conditions: [crps >= 0, crpss <= 1, crpss_low <= crpss_high, rmse >= mae * (1 - 1e-9), abs(r) <= 1]
    columns:
      - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
      - {name: dataset, data_type: varchar, description: '{{ doc("verified_dataset") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: variable, data_type: varchar, description: '{{ doc("verified_variable") }}'}
      - {name: frequency, data_type: varchar, description: '{{ doc("verified_frequency") }}'}
      - name: statistic
        data_type: varchar
        description: >
          The ensemble's median or mean, as the single value that bias, mae and the like judge. Both rows are always
          present, and their ensemble scores are the same.
      - {name: lead, data_type: integer, description: '{{ doc("verified_lead") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("pooled_site") }}'}
      - {name: month, data_type: tinyint, description: '{{ doc("pooled_month") }}'}
      - {name: reference, data_type: varchar, description: '{{ doc("reference") }}'}
      - {name: n, data_type: bigint, description: "The number of cases, each a value that has an observation."}
      - name: years
        data_type: integer
        description: The number of years behind crpss and its interval. NULL where the reference has under 3 years.
      - {name: mean, data_type: double, description: The mean of the dataset's values over the cases.}
      - {name: mean_reference, data_type: double, description: The mean of the observations over the cases.}
      - {name: bias, data_type: double, description: "The mean error, dataset minus reference."}
      - {name: mae, data_type: double, description: The mean absolute error.}
      - {name: rmse, data_type: double, description: The root mean square error.}
      - name: r
        data_type: double
        description: Pearson's correlation. Over all months it is mostly the seasons; read anomaly_r beside it.
      - name: anomaly_r
        data_type: double
        description: Pearson's correlation after removing each site's monthly means from both series.
      - name: nse
        data_type: double
        description: Nash-Sutcliffe efficiency. 1 is perfect and 0 is as good as the observed mean.
      - name: kge
        data_type: double
        description: Kling-Gupta efficiency (2009). 1 is perfect. It means little where the observed mean is near 0.
      - name: sd
        data_type: double
        description: The standard deviation of the dataset's values (divisor n), for a Taylor diagram.
      - name: sd_reference
        data_type: double
        description: The standard deviation of the observations (divisor n), for a Taylor diagram.
      - name: centred_rmsd
        data_type: double
        description: The root mean square error after removing the bias, for a Taylor diagram.
      - name: crps
        data_type: double
        description: The continuous ranked probability score, in the variable's units. For one member it equals mae.
      - name: crps_fair
        data_type: double
        description: The CRPS that infinitely many members would have. NULL for one member.
      - name: crps_climatology
        data_type: double
        description: The CRPS of forecasting with the observations of that calendar month in every other year.
      - name: crps_climatology_fair
        data_type: double
        description: The fair CRPS of that climatological forecast, by which crpss divides.
      - name: crpss
        data_type: double
        description: >
          Skill, 1 - crps / crps_climatology_fair. 1 is perfect, 0 is as good as climatology, less is worse.
      - name: crpss_low
        data_type: double
        description: The lower end of the 90% interval of crpss. NULL with under 5 years, or where it is unbounded.
      - name: crpss_high
        data_type: double
        description: The upper end of the 90% interval of crpss. NULL with under 5 years.
      - name: verdict
        data_type: varchar
        description: >
          better or worse than climatology when the whole interval of crpss says so, else unclear. NULL without crpss.
      - name: rps
        data_type: double
        description: The ranked probability score over the three tercile classes, from 0 to 2.
      - {name: rpss, data_type: double, description: The skill of rps against the fair score of climatology.}
      - name: brier
        data_type: double
        description: >
          The Brier score of the event, which is an index at or below -1, or any other value in the lowest tercile.
      - name: brier_climatology
        data_type: double
        description: The Brier score of the event's frequency in the other years.
      - {name: brier_skill, data_type: double, description: The skill of brier against the fair score of climatology.}
      - name: brier_persistence
        data_type: double
        description: For a drought outlook, the Brier score that the observed months give without any forecast.
      - name: brier_skill_persistence
        data_type: double
        description: The skill of brier against brier_persistence, which is what the forecast itself adds.
      - name: coverage
        data_type: double
        description: >
          The share of observations within the ensemble's 5-95% band (P-level), from 0 to 1. NULL for one member.
      - name: aril
        data_type: double
        description: >
          The average relative interval length, the band's width over the observation where that is positive.
      - name: coverage_of_means
        data_type: double
        description: As coverage, for the band of the members' long-term monthly means. NULL for a forecast.
      - name: aril_of_means
        data_type: double
        description: As aril, for the band of the members' long-term monthly means. NULL for a forecast.
      - name: within_half
        data_type: double
        description: For a drought index, the share of values within 0.5 of the observed index.
      - name: same_class
        data_type: double
        description: For a drought index, the share of values in the observed one of the seven classes.
      - name: raw_dataset
        data_type: varchar
        description: The dataset before post-processing or bias correction, or the one that the block names as raw.
      - name: crps_raw
        data_type: double
        description: The CRPS of raw_dataset, on the cases that it shares with this dataset.
      - name: crps_change
        data_type: double
        description: The relative change of crps from raw_dataset on the shared cases. -0.2 is a fifth less error.
      - name: mae_change
        data_type: double
        description: The relative change of mae from raw_dataset on the shared cases.
      - name: rmse_change
        data_type: double
        description: The relative change of rmse from raw_dataset on the shared cases.
