models:
  - name: daily
    description: Daily values. Gridded sources stay in the lake, and forecasts are in `forecasts`.
    config: {meta: {stale: "year >= {since}"}}
    data_tests:
      - grain:
          arguments:
            key: [dataset, scenario, member, site, variable, year, month, day]
            dense: (year::integer * 12 + month) * 31 + day
            over: [year, month, day]
      - sound
    columns:
      - {name: dataset, data_type: varchar, description: '{{ doc("dataset") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: member, data_type: integer, description: '{{ doc("member") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("site") }}'}
      - {name: variable, data_type: varchar, description: '{{ doc("variable") }}'}
      - {name: year, data_type: smallint, description: '{{ doc("year") }}'}
      - {name: month, data_type: tinyint, description: '{{ doc("month") }}'}
      - {name: day, data_type: tinyint, description: "The day of the month, in the dataset's own calendar."}
      - name: date
        data_type: date
        description: "The Gregorian date; NULL for a day that it lacks, such as 30 February."
      - {name: value, data_type: double, description: "The day's total or mean, in the variable's units."}
      - {name: flag, data_type: varchar, description: '{{ doc("series_flag") }}'}

  - name: monthly
    description: Monthly totals of water, and means of the rest. Forecasts are in `forecasts`.
    data_tests:
      - grain:
          arguments:
            key: [dataset, scenario, member, site, variable, year, month]
            dense: year::integer * 12 + month
            over: [year, month]
            packed: ref('int_monthly')
            packed_key: [series, member, year, month]
      - sound:
          arguments: {conditions: [completeness between 0 and 1.000001, series is not null], packed: ref('int_monthly')}
    columns:
      - {name: dataset, data_type: varchar, description: '{{ doc("dataset") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: member, data_type: integer, description: '{{ doc("member") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("site") }}'}
      - {name: variable, data_type: varchar, description: '{{ doc("variable") }}'}
      - {name: year, data_type: smallint, description: '{{ doc("year") }}'}
      - {name: month, data_type: tinyint, description: '{{ doc("month") }}'}
      - {name: date, data_type: date, description: '{{ doc("date") }}'}
      - name: value
        data_type: double
        description: "The total or mean, in the variable's units; NULL if too many days are missing."
      - {name: completeness, data_type: double, description: "The share of the month's days that have a value, 0 to 1."}
      - {name: flag, data_type: varchar, description: '{{ doc("series_flag") }}'}

  - name: annual
    description: Annual totals of water, and means of the 12 months for the rest.
    config: {meta: {stale: "year >= {since}"}}
    data_tests:
      - grain: {arguments: {key: [dataset, scenario, member, site, variable, year], dense: year, over: [year]}}
      - sound
    columns:
      - {name: dataset, data_type: varchar, description: '{{ doc("dataset") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: member, data_type: integer, description: '{{ doc("member") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("site") }}'}
      - {name: variable, data_type: varchar, description: '{{ doc("variable") }}'}
      - name: year
        data_type: smallint
        description: "The year, in the dataset's own calendar. A water year has the number of its first month."
      - {name: date, data_type: date, description: '{{ doc("date") }}'}
      - name: value
        data_type: double
        description: "The total or mean, in the variable's units; NULL unless all 12 months have a value."
      - {name: completeness, data_type: double, description: "The mean completeness of the 12 months, 0 to 1."}

  - name: climatology
    description: The mean and spread of each calendar month over the whole record, members pooled.
    data_tests:
      - grain: {arguments: {key: [dataset, scenario, site, variable, month], dense: month, over: [month]}}
      - sound
    columns:
      - {name: dataset, data_type: varchar, description: '{{ doc("dataset") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("site") }}'}
      - {name: variable, data_type: varchar, description: '{{ doc("variable") }}'}
      - {name: month, data_type: tinyint, description: '{{ doc("month") }}'}
      - {name: n, data_type: integer, description: The number of monthly values.}
      - {name: mean, data_type: double, description: "Their mean, in the variable's units."}
      - {name: sd, data_type: double, description: Their sample standard deviation.}
