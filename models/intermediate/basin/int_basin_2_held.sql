-- One row per block, input station, variable and year that has a value.
{{ held_by_stations('basin_2') }}
