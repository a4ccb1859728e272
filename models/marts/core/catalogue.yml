models:
  - name: datasets
    description: Every source and block of abanbar.toml.
    data_tests:
      - grain: {arguments: {key: [dataset]}}
      - sound: {arguments: {conditions: [first_date <= last_date]}}
    columns:
      - {name: dataset, data_type: varchar, description: '{{ doc("dataset") }}'}
      - {name: kind, data_type: varchar, description: "`source`, or the kind of block, such as `pet`."}
      - {name: role, data_type: varchar, description: "`observation`, `simulation`, `forecast` or `predictor`."}
      - {name: frequency, data_type: varchar, description: "`subdaily`, `daily`, `monthly` or `annual`."}
      - {name: calendar, data_type: varchar, description: "The calendar of its years, months and days."}
      - {name: gridded, data_type: boolean, description: Whether its sites are the cells of a grid.}
      - {name: inputs, data_type: "varchar[]", description: The datasets that it is made from.}
      - {name: settings, data_type: json, description: "Its keys, as written in abanbar.toml."}
      - {name: first_date, data_type: date, description: "The `date` of its first value; NULL if it holds no series."}
      - {name: last_date, data_type: date, description: "The `date` of its last value."}

  - name: sites
    description: The stations, grid cells and basins of each dataset, those without values included.
    data_tests:
      - grain: {arguments: {key: [dataset, site]}}
      - sound: {arguments: {conditions: [abs(lat) <= 90, abs(lon) <= 180]}}
    columns:
      - {name: dataset, data_type: varchar, description: '{{ doc("dataset") }}'}
      - name: site
        data_type: varchar
        description: "A station's or a basin's own id; for a grid cell, its latitude and longitude."
      - {name: name, data_type: varchar, description: A name to show.}
      - {name: lat, data_type: double, description: Degrees north.}
      - {name: lon, data_type: double, description: "Degrees east, -180 to 180."}
      - {name: elevation, data_type: double, description: Metres above sea level.}
      - {name: y, data_type: double, description: "A cell's place on its grid's own north axis; NULL for other sites."}
      - {name: x, data_type: double, description: "A cell's place on its grid's own east axis; NULL for other sites."}

  - name: variables
    description: The variables of each dataset, with their units.
    data_tests:
      - grain: {arguments: {key: [dataset, variable]}}
    columns:
      - {name: dataset, data_type: varchar, description: '{{ doc("dataset") }}'}
      - {name: variable, data_type: varchar, description: "The name, such as `pr`; for a drought index, like `spi_3`."}
      - {name: units, data_type: varchar, description: The units of its values. A total is for the period of its row.}
      - {name: aggregation, data_type: varchar, description: "How days make a month: `sum` or `mean`."}

  - name: fits
    description: The parameters of every fit in use. A key column that does not apply is NULL.
    data_tests:
      - grain:
          arguments:
            key: [dataset, scenario, site, variable, scale, lead, period, duration_min, month, component, parameter]
            dense: coalesce(month, 0)
            over: [month]
            packed: ref('int_fits_kept')
      - sound: {arguments: {packed: ref('int_fits_kept')}}
    columns:
      - {name: dataset, data_type: varchar, description: '{{ doc("dataset") }}'}
      - {name: scenario, data_type: varchar, description: The scenario that was fitted on.}
      - {name: site, data_type: varchar, description: The site; NULL for a fit that all sites share.}
      - {name: variable, data_type: varchar, description: "The variable, or the drought index."}
      - {name: scale, data_type: smallint, description: '{{ doc("scale") }}'}
      - {name: lead, data_type: smallint, description: '{{ doc("lead") }}'}
      - {name: period, data_type: varchar, description: The named period.}
      - {name: duration_min, data_type: integer, description: "The duration of a storm, in minutes."}
      - {name: month, data_type: tinyint, description: The calendar month; NULL for a fit over all months.}
      - {name: component, data_type: varchar, description: "The part of the model, where it has several."}
      - {name: parameter, data_type: varchar, description: "The parameter; each method's page lists them."}
      - {name: value, data_type: double, description: "Its value, if a number."}
      - {name: value_text, data_type: varchar, description: "Its value, if text."}

  - name: loads
    description: Every reading of a file, and what has become of its values.
    config: {meta: {owner: null}}
    data_tests:
      - grain: {arguments: {key: [load_id]}}
      - sound: {arguments: {conditions: [live_values <= loaded_values]}}
    columns:
      - {name: load_id, data_type: integer, description: "Its number, which `abanbar undo` takes."}
      - {name: dataset, data_type: varchar, description: The source that it was loaded for.}
      - {name: scenario, data_type: varchar, description: '{{ doc("scenario") }}'}
      - {name: path, data_type: varchar, description: "The file, relative to the workspace where it lies within it."}
      - {name: sha256, data_type: varchar, description: "The hash of the file's bytes."}
      - {name: loaded_at, data_type: timestamp, description: "When, in UTC."}
      - {name: status, data_type: varchar, description: "`live`, `partly replaced`, `replaced`, `undone` or `dropped`."}
      - {name: variables, data_type: "varchar[]", description: The variables read.}
      - {name: first_step, data_type: varchar, description: "The file's first time step, in its own calendar."}
      - {name: last_step, data_type: varchar, description: Its last time step.}
      - {name: loaded_values, data_type: bigint, description: The number of values read.}
      - {name: live_values, data_type: bigint, description: How many of them are in use.}
      - {name: replaced_by, data_type: "integer[]", description: The loads whose values took the place of the rest.}
