# The thesis tried 45 settings of periods, cores and partitions on 2,760 grid points. This has a tenth of the points.
version: 1
name: Rainfall wavelets
job: wavelet
generate:
  generated-rain.csv: { workload: rainfall, points: 276, years: 15 }
params:
  input: generated-rain.csv
output: battery
vary:
  period: [month, semester, year]
partitions: [auto, 8, 64]
workers: [1, 2, 4]
repeats: 3
