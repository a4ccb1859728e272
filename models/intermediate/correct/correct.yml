models:
  - name: int_correct_calibration
    config: {meta: {stale: "false"}}
    columns:
      - {name: dataset, data_type: varchar}
      - {name: scenario, data_type: varchar}
      - {name: site, data_type: varchar}
      - {name: variable, data_type: varchar}
      - {name: month, data_type: tinyint}
      - {name: first_month, data_type: integer}
      - {name: last_month, data_type: integer}
      - {name: model_mean, data_type: double}
      - {name: observed_mean, data_type: double}

  - name: int_correct_stored
    config: {meta: {stale: "false"}}
    columns:
      - {name: dataset, data_type: varchar}
      - {name: scenario, data_type: varchar}
      - {name: site, data_type: varchar}
      - {name: variable, data_type: varchar}
      - {name: parameters, data_type: "double[]"}
