models:
  - name: drought_index
    description: Standardised drought indices by month. Negative is dry. Of a forecast, the median at lead 1.
    data_tests:
      - grain:
          arguments:
            key: [dataset, scenario, member, site, index_name, scale, year, month]
            dense: year
            over: [year]
            packed: ref('int_drought_index')
            packed_key: [series, member, year]
      - sound:
          arguments:
            each_month:
              - abs(value_{month}) <= 3.0900001
              - value_{month} is not null or (states >> (4 * {month})) & 15 != 1
            packed: ref('int_drought_index')
    columns:
      - {name: dataset, data_type: varchar, description: '{{ doc("dataset") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: member, data_type: integer, description: '{{ doc("member") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("site") }}'}
      - {name: index_name, data_type: varchar, description: '{{ doc("index_name") }}'}
      - {name: scale, data_type: smallint, description: '{{ doc("scale") }}'}
      - {name: year, data_type: smallint, description: '{{ doc("year") }}'}
      - {name: month, data_type: tinyint, description: "The last of the months accumulated, in the dataset's own calendar."}
      - {name: date, data_type: date, description: The Gregorian first day of that month.}
      - {name: value, data_type: double, description: "The index, in standard deviations, clipped at 3.09 either way."}
      - name: category
        data_type: varchar
        description: >
          `extremely dry` (-2 or less), `severely dry` (-1.5), `moderately dry` (-1), `near normal`, `moderately wet`
          (1 or more), `very wet` (1.5) or `extremely wet` (2).
      - name: flag
        data_type: varchar
        description: >
          `clipped`; or why the value is NULL: `too_few_years`, `too_few_wet_years`, `no_variation` or `zero_pet`.
          Of a forecast, as in `drought_outlook`.
      - {name: ratio, data_type: double, description: "RDI only: rain over PET, both summed over the scale."}
      - name: ratio_normalised
        data_type: double
        description: "RDI only: the ratio over its mean in the calibration period, less 1."

  - name: drought_events
    description: Droughts, each a run of negative values of an index that reaches -1. A gap in the record ends a run.
    data_tests:
      - grain:
          arguments:
            key: [dataset, scenario, member, site, index_name, scale, start_date]
            packed: ref('int_drought_events')
            packed_key: [series, member, start_date]
            dense: (start_date - date '2000-01-01' + 1000000) // 28
            over: [start_date]
      - sound:
          arguments:
            conditions: [peak <= -1, severity >= -peak - 1e-9, end_date >= start_date]
            packed: ref('int_drought_events')
    columns:
      - {name: dataset, data_type: varchar, description: '{{ doc("dataset") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: member, data_type: integer, description: '{{ doc("member") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("site") }}'}
      - {name: index_name, data_type: varchar, description: '{{ doc("index_name") }}'}
      - {name: scale, data_type: smallint, description: '{{ doc("scale") }}'}
      - {name: start_date, data_type: date, description: The Gregorian first day of its first month.}
      - {name: end_date, data_type: date, description: The Gregorian first day of its last month.}
      - {name: months, data_type: integer, description: Its length.}
      - {name: severity, data_type: double, description: The sum of the magnitudes of the index over its months.}
      - {name: peak, data_type: double, description: The lowest value of the index.}
      - {name: ongoing, data_type: boolean, description: Whether it lasts into the last month of the dataset's scenario.}
