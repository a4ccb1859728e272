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
      - {name: series, data_type: bigint}
      - {name: member, data_type: integer}
      - {name: year, data_type: smallint}
      - {name: month, data_type: tinyint}
      - {name: date, data_type: date}
      - {name: value, data_type: double}
      - {name: flag, data_type: utinyint, description: "A position in FLAGS, in transforms/drought/indices.py; 0 is none."}
      - {name: ratio, data_type: double}
      - {name: ratio_normalised, data_type: double}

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
