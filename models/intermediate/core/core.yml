models:
  - name: int_series
    config: {meta: {stale: "false"}}
    data_tests:
      - grain: {arguments: {key: [series]}}
    columns:
      - {name: series, data_type: bigint}
      - {name: dataset, data_type: varchar}
      - {name: scenario, data_type: varchar}
      - {name: variable, data_type: varchar}
      - {name: site, data_type: varchar}
      - {name: calendar, data_type: varchar}
      - {name: index_name, data_type: varchar}
      - {name: scale, data_type: smallint}
      - {name: split_normal, data_type: boolean}

  - name: int_months
    config: {meta: {owner: null}}
    data_tests:
      - grain: {arguments: {key: [new_year, month]}}
    columns:
      - {name: new_year, data_type: date}
      - {name: month, data_type: tinyint}
      - {name: date, data_type: date}

  - name: int_monthly
    config: {meta: {owner: series, stale: "year >= {since}"}}
    columns:
      - {name: series, data_type: bigint, config: {meta: {compression: rle}}}
      - {name: member, data_type: integer, config: {meta: {compression: rle}}}
      - {name: year, data_type: smallint, config: {meta: {compression: bitpacking}}}
      - {name: month, data_type: tinyint, config: {meta: {compression: bitpacking}}}
      - {name: date, data_type: date, config: {meta: {compression: bitpacking}}}
      - {name: value, data_type: double}
      - {name: completeness, data_type: double, config: {meta: {compression: rle}}}
      - {name: flag, data_type: varchar}

  - name: int_fits_kept
    # A block that computes only its last years keeps its fits. The stages of kinds with nothing stale need not run.
    config: {meta: {stale: "false", needs_parents: false}}
    columns:
      - {name: dataset, data_type: varchar}
      - {name: scenario, data_type: varchar}
      - {name: site, data_type: varchar}
      - {name: variable, data_type: varchar}
      - {name: scale, data_type: smallint}
      - {name: lead, data_type: smallint}
      - {name: period, data_type: varchar}
      - {name: duration_min, data_type: integer}
      - {name: month, data_type: tinyint}
      - {name: component, data_type: varchar}
      - {name: parameter, data_type: varchar}
      - {name: value, data_type: double}
      - {name: value_text, data_type: varchar}
