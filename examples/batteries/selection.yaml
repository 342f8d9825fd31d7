# Put your own data sets under `input`, as paths from this file. Accuracy and reduction go to `experiment_results`.
version: 1
name: Instance selection
job: experiment
generate:
  generated-2-classes.csv: { workload: examples, rows: 5000, features: 4, classes: 2 }
  generated-10-classes.csv: { workload: examples, rows: 10000, features: 16, classes: 10 }
params:
  classifier: knn
  folds: 10
vary:
  input: [generated-2-classes.csv, generated-10-classes.csv]
cases:
  - { selector: none }
  - { selector: lshis }
  - { selector: lshis, filter-noise: true }
  - { selector: demois }
workers: [1, 2]
