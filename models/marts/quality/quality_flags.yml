models:
  - name: quality_flags
    description: Each suspect value of a source, and why; and each value that a fill block made up.
    # The statistical checks judge a value by the whole record, so they are made again when any of it changes.
    config: {meta: {stale: "year >= {since} or flag in ('outlier', 'constant_run')"}}
    data_tests:
      - grain:
          arguments:
            key: [dataset, scenario, member, site, variable, issued, year, month, day, minute, duration_min, flag]
      - sound
    columns:
      - {name: dataset, data_type: varchar, description: '{{ doc("dataset") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: member, data_type: integer, description: '{{ doc("member") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("site") }}'}
      - {name: variable, data_type: varchar, description: '{{ doc("variable") }}'}
      - {name: issued, data_type: date, description: '{{ doc("issued") }}'}
      - {name: year, data_type: smallint, description: '{{ doc("year") }}'}
      - name: month
        data_type: tinyint
        description: "The month, in the dataset's own calendar; NULL for an annual value."
      - {name: day, data_type: tinyint, description: "The day of the month; NULL for a monthly or annual value."}
      - {name: minute, data_type: smallint, description: "The minute of the day at which a sub-daily step starts."}
      - name: duration_min
        data_type: integer
        description: "The length of a sub-daily step, or the duration of an annual maximum."
      - name: flag
        data_type: varchar
        description: >
          `impossible`, `tasmin_above_tasmax`, `duplicate`, `provider_rejected`, `outlier`, `constant_run` or `filled`.
      - {name: date, data_type: date, description: '{{ doc("date") }}'}
      - {name: value, data_type: double, description: "The value, in the variable's units."}
      - {name: left_out, data_type: boolean, description: "Whether the analyses leave it out. It stays in the lake."}
      - {name: detail, data_type: varchar, description: "What was seen, in words."}
