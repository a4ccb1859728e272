models:
  - name: int_drought_stored
    config: {meta: {stale: "false"}}
    data_tests:
      - grain: {arguments: {key: [dataset, scenario, site, index_name, scale]}}
      - sound
    columns:
      - {name: dataset, data_type: varchar}
      - {name: scenario, data_type: varchar}
      - {name: site, data_type: varchar}
      - {name: index_name, data_type: varchar}
      - {name: scale, data_type: smallint}
      - {name: names, data_type: varchar}
      - {name: parameters, data_type: "double[]"}

  - name: int_drought_index
    config: {meta: {owner: series, stale: "year >= {since}"}}
    columns:
      - {name: series, data_type: bigint, config: {meta: {compression: bitpacking}}}
      - {name: member, data_type: integer, config: {meta: {compression: rle}}}
      - {name: year, data_type: smallint, config: {meta: {compression: rle}}}
      - {name: new_year, data_type: date, config: {meta: {compression: rle}}}
      - {name: states, data_type: bigint, config: {meta: {compression: rle}}} # see the macro month_state
      - {name: value_1, data_type: double, config: {meta: {compression: alp}}}
      - {name: value_2, data_type: double, config: {meta: {compression: alp}}}
      - {name: value_3, data_type: double, config: {meta: {compression: alp}}}
      - {name: value_4, data_type: double, config: {meta: {compression: alp}}}
      - {name: value_5, data_type: double, config: {meta: {compression: alp}}}
      - {name: value_6, data_type: double, config: {meta: {compression: alp}}}
      - {name: value_7, data_type: double, config: {meta: {compression: alp}}}
      - {name: value_8, data_type: double, config: {meta: {compression: alp}}}
      - {name: value_9, data_type: double, config: {meta: {compression: alp}}}
      - {name: value_10, data_type: double, config: {meta: {compression: alp}}}
      - {name: value_11, data_type: double, config: {meta: {compression: alp}}}
      - {name: value_12, data_type: double, config: {meta: {compression: alp}}}
      - {name: ratio, data_type: "double[]"}
      - {name: ratio_normalised, data_type: "double[]"}

  - name: int_drought_events
    # An event that lasted into the December before the first stale year may have gone on.
    config: {meta: {owner: series, stale: "end_date > {since_date} - 45"}}
    columns:
      - {name: series, data_type: bigint}
      - {name: member, data_type: integer}
      - {name: start_date, data_type: date}
      - {name: end_date, data_type: date}
      - {name: months, data_type: integer}
      - {name: severity, data_type: double}
      - {name: peak, data_type: double}
      - {name: ongoing, data_type: boolean}

  - name: int_drought_open_runs
    config: {meta: {owner: series, stale: "month_number >= {since} * 12"}}
    columns:
      - {name: series, data_type: bigint}
      - {name: member, data_type: integer}
      - {name: month_number, data_type: integer}
      - {name: months, data_type: integer}
      - {name: severity, data_type: double}
      - {name: peak, data_type: double}

  - name: int_outlook_index
    config: {meta: {stale: "year >= {since}"}}
    columns:
      - {name: dataset, data_type: varchar}
      - {name: scenario, data_type: varchar}
      - {name: member, data_type: integer}
      - {name: site, data_type: varchar}
      - {name: index_name, data_type: varchar}
      - {name: scale, data_type: smallint}
      - {name: year, data_type: smallint}
      - {name: month, data_type: tinyint}
      - {name: date, data_type: date}
      - {name: value, data_type: double}
      - {name: category, data_type: varchar}
      - {name: flag, data_type: varchar}
