models:
  - name: method_ranking
    description: >
      The datasets of a verify block in order of CRPS, on the cases that all of them have. It has rows where two or more
      datasets hold the same scenario, variable, frequency and lead.
    config: {meta: {owner: analysis}}
    data_tests:
      - grain:
          arguments:
            key: [analysis, dataset, scenario, variable, frequency, lead, site, month]
      - sound:
          arguments:
            conditions: [crps >= 0]
    columns:
      - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
      - {name: dataset, data_type: varchar, description: '{{ doc("verified_dataset") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: variable, data_type: varchar, description: '{{ doc("verified_variable") }}'}
      - {name: frequency, data_type: varchar, description: '{{ doc("verified_frequency") }}'}
      - {name: lead, data_type: integer, description: '{{ doc("verified_lead") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("pooled_site") }}'}
      - {name: month, data_type: tinyint, description: '{{ doc("pooled_month") }}'}
      - {name: rank, data_type: integer, description: 1 for the lowest crps. Equals share a rank.}
      - {name: n, data_type: bigint, description: The number of shared cases.}
      - name: crps
        data_type: double
        description: The CRPS on the shared cases, which for one member is the mean absolute error.
      - name: crpss
        data_type: double
        description: >
          The skill against climatology on the shared cases. Below 0, the dataset loses to it, whatever its rank.
      - name: rmse
        data_type: double
        description: The root mean square error of the ensemble mean on the shared cases.

  - name: rank_histograms
    description: >
      How often the observation takes each rank among the members: by site, by month, and pooled over both. Flat is
      calibrated, a U is too narrow an ensemble, and a slope is a bias.
    config: {meta: {owner: analysis}}
    data_tests:
      - grain:
          arguments:
            key: [analysis, dataset, scenario, variable, frequency, lead, site, month, members, rank]
      - sound:
          arguments:
            conditions: [rank between 1 and members + 1]
    columns:
      - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
      - {name: dataset, data_type: varchar, description: '{{ doc("verified_dataset") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: variable, data_type: varchar, description: '{{ doc("verified_variable") }}'}
      - {name: frequency, data_type: varchar, description: '{{ doc("verified_frequency") }}'}
      - {name: lead, data_type: integer, description: '{{ doc("verified_lead") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("pooled_site") }}'}
      - {name: month, data_type: tinyint, description: '{{ doc("pooled_month") }}'}
      - {name: members, data_type: integer, description: The size of the ensemble. Each size has its own histogram.}
      - {name: rank, data_type: integer, description: "From 1, below every member, to members + 1, above them all."}
      - name: n
        data_type: double
        description: >
          The number of cases. An observation that equals members is shared among the ranks that it could take.
      - {name: share, data_type: double, description: n as a share of the histogram's cases.}

  - name: reliability
    description: >
      How often the event happened when the ensemble gave it each probability: the points of a reliability diagram. The
      event is a drought index at or below -1, or any other value in the lowest tercile.
    config: {meta: {owner: analysis}}
    data_tests:
      - grain:
          arguments:
            key: [analysis, dataset, scenario, variable, frequency, lead, site, bin]
      - sound:
          arguments:
            conditions: [probability between 0 and 1]
    columns:
      - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
      - {name: dataset, data_type: varchar, description: '{{ doc("verified_dataset") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: variable, data_type: varchar, description: '{{ doc("verified_variable") }}'}
      - {name: frequency, data_type: varchar, description: '{{ doc("verified_frequency") }}'}
      - {name: lead, data_type: integer, description: '{{ doc("verified_lead") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("pooled_site") }}'}
      - name: bin
        data_type: tinyint
        description: The tenth of probability, from 1 (under 0.1) to 10 (0.9 or more). An empty one has no row.
      - {name: n, data_type: bigint, description: The number of cases.}
      - {name: probability, data_type: double, description: The mean probability that the ensemble gave.}
      - name: observed_frequency
        data_type: double
        description: The share of the cases in which the event happened. A reliable ensemble has it near probability.
