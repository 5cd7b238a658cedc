problem:
  data: cooling.csv
  variables: {ambient: [21, 40], excess: [0, 100], rate: [0, 1], delay: [0, 0]}
  least_squares: ambient + excess*exp(-rate*(t - delay)) - temperature
max_evaluations: 600
report: full
