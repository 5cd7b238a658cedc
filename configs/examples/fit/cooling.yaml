title: Newton's law of cooling, on generated readings
problem:
  data: cooling.csv
  variables: {ambient: [-inf, inf], excess: [0, inf], rate: [0, inf]}
  least_squares: ambient + excess*exp(-rate*t) - temperature
XO: [10, 50, 0.5]
patience: auto
report: full
