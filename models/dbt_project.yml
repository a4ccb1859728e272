name: abanbar
config-version: 2
profile: abanbar

model-paths: [staging, intermediate, marts, own]
macro-paths: [macros]
test-paths: [tests]

flags:
  send_anonymous_usage_stats: false

models:
  abanbar:
    +materialized: view
