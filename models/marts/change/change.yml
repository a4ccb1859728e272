models:
  - name: projected_change
    description: >
      The mean of each named period, and its change from the period `baseline`, with the spread of the members. For
      correct and downscale blocks that have `periods`.
    data_tests:
      - grain: {arguments: {key: [dataset, scenario, period, site, variable, month]}}
      - sound: {arguments: {conditions: [change_low <= change_high]}}
    columns:
      - {name: dataset, data_type: varchar, description: '{{ doc("dataset") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: period, data_type: varchar, description: "The name of the period in the block's `periods`."}
      - {name: site, data_type: varchar, description: '{{ doc("site") }}'}
      - {name: variable, data_type: varchar, description: '{{ doc("variable") }}'}
      - {name: month, data_type: tinyint, description: "The calendar month; NULL for the total or mean of all months."}
      - {name: first_year, data_type: smallint, description: The first year of the period that has values.}
      - {name: last_year, data_type: smallint, description: The last such year.}
      - name: months
        data_type: tinyint
        description: "How many calendar months the row covers: 12 for a whole year, 3 for a dataset of winters."
      - {name: members, data_type: integer, description: The number of members.}
      - name: baseline_mean
        data_type: double
        description: The mean in the period `baseline`, of this scenario if it has years there and else of `historical`.
      - {name: mean, data_type: double, description: "The mean in this period, over all members."}
      - {name: change, data_type: double, description: "`mean` less `baseline_mean`, in the variable's units."}
      - {name: change_low, data_type: double, description: "The 5th percentile of the members' changes; NULL for one member."}
      - {name: change_high, data_type: double, description: Their 95th percentile.}
      - {name: change_sd, data_type: double, description: Their standard deviation.}
      - name: change_percent
        data_type: double
        description: The change as a percentage of `baseline_mean`; NULL for temperatures, and for a baseline of 0.
      - {name: change_percent_low, data_type: double, description: The 5th percentile of the members' percentages.}
      - {name: change_percent_high, data_type: double, description: Their 95th percentile.}
      - {name: share_increasing, data_type: double, description: "The share of the members, 0 to 1, whose change is above 0."}
