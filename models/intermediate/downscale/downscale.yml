models:
  - name: int_downscale_stored
    config: {meta: {stale: "false"}}
    columns:
      - {name: dataset, data_type: varchar}
      - {name: site, data_type: varchar}
      - {name: variable, data_type: varchar}
      - {name: fit, data_type: varchar}
