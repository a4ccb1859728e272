models:
  - name: int_postprocess_weights
    config: {meta: {stale: "false"}}
    columns:
      - {name: dataset, data_type: varchar}
      - {name: site, data_type: varchar, description: NULL for a region.}
      - {name: variable, data_type: varchar}
      - {name: lead, data_type: smallint}
      - {name: parameter, data_type: varchar}
      - {name: value, data_type: double}
