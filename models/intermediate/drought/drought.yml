models:
  - name: int_drought_stored
    config: {meta: {stale: "false"}}
    columns:
      - {name: dataset, data_type: varchar}
      - {name: scenario, data_type: varchar}
      - {name: site, data_type: varchar}
      - {name: index_name, data_type: varchar}
      - {name: scale, data_type: smallint}
      - {name: names, data_type: varchar}
      - {name: parameters, data_type: "double[]"}

  - name: int_drought_open_runs
    config: {meta: {stale: "month_number >= {since} * 12"}}
    columns:
      - {name: dataset, data_type: varchar}
      - {name: scenario, data_type: varchar}
      - {name: member, data_type: integer}
      - {name: site, data_type: varchar}
      - {name: index_name, data_type: varchar}
      - {name: scale, data_type: smallint}
      - {name: month_number, data_type: integer}
      - {name: months, data_type: integer}
      - {name: severity, data_type: double}
      - {name: peak, data_type: double}
