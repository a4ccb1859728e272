sources:
  - name: lake
    description: The live Parquet files of the lake, for the sources in abanbar.toml.
    database: memory
    tables:
      - name: values
        description: >
          dataset, scenario, member, site, variable, issued, year, month, day, minute, step_minutes, value,
          provisional, impossible. The time is the start of the step, in the dataset's own calendar.
      - name: set_aside
        description: Rows that a reader did not take. The same columns, with flag and detail in place of impossible.
      - name: loads
        description: The ledger.

  - name: config
    description: abanbar.toml as tables, with what this build has to compute.
    database: memory
    tables:
      - name: datasets
        description: >
          dataset, kind, step, role, frequency, calendar, gridded, inputs, settings (JSON with the defaults filled in,
          and periods as month numbers), written (JSON as in the file), year_start_month, day_start_hour,
          missing_in_total, missing_in_mean, missing_in_a_row, stale, since (the first stale year).
      - name: variables
        description: dataset, variable, units, aggregation, low, high (the possible values of one step).
      - name: sites
        description: dataset, site, name, lat, lon, elevation, y, x.
      - name: inputs
        description: What the stale blocks read. step, dataset, role, input, position, variable, frequency, since.
      - name: shadowed
        description: Where a later dataset of a list hides an earlier one. step, dataset, role, input, variable, site.
      - name: months
        description: >
          calendar, year, month, month_number, days, date (the Gregorian first day), dated_days (how many of its days
          have a Gregorian date), day_of_year (of the first day) and day_length (in days of the solar year).
      - name: site_order
        description: Each site's place among those of its dataset. dataset, site, position.
      - name: series
        description: For wholly stale datasets, the series id at the first site. dataset, scenario, variable, first_series.
      - name: stale_rows
        description: For each incremental table, the condition that picks this build's rows. name, condition.

  - name: kept
    description: What the last build left in tables that this one also adds to.
    database: warehouse
    schema: internal
    tables:
      - name: int_drought_stored
      - name: int_drought_open_runs
      - name: int_downscale_stored
      - name: int_correct_calibration
      - name: int_correct_stored
      - name: int_postprocess_weights
