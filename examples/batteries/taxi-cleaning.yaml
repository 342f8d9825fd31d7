# The thesis cleaned 173 million trips on 4 to 64 cores. Raise `rows` and `workers` as far as your machine goes.
version: 1
name: Cleaning taxi trips
job: taxi-ingest
generate:
  generated-trips.csv: { workload: taxi, rows: 2000000 }
params:
  input: generated-trips.csv
  table: battery_trips
workers: [1, 2, 4]
repeats: 3
