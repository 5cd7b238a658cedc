problem:
  data: cooling.csv
  variables: {ambient: [0, 40], excess: [0, 100], rate: [0, 1]}
  least_squares: ambient + excess*exp(-rate*t) - temperature
  subject_to: [ambient + excess <= 88]
max_evaluations: 600
report: full
