# abanbar opens the databases, and its plugin hands dbt the connection. Nothing here depends on the workspace.
abanbar:
  target: workspace
  outputs:
    workspace:
      type: duckdb
      path: ":memory:"
      threads: 1
      plugins:
        - module: abanbar.warehouse.build.plugin
