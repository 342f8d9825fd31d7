# The thesis timed this query at one moment, and in its seasonal form, on 4 to 64 cores.
version: 1
name: Taxi areas
job: taxi-areas
generate:
  generated-trips.csv: { workload: taxi, rows: 2000000, days: 60 }
setup:
  - job: taxi-ingest
    params: { input: generated-trips.csv, table: battery_trips }
params:
  table: battery_trips
output: battery_taxi_areas
cases:
  - { at: 2013-02-01 09:45 }
  - { month: 2013-02, weekday: friday, time: "09:45" }
workers: [1, 2, 4]
repeats: 3
