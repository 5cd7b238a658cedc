problem:
  data: cooling.csv
  variables: {ambient: [-inf, inf], excess: [0, inf], rate: [0, inf]}
  let: {half_life: log(2)/rate}
  least_squares: ambient + excess*exp(-rate*t) - temperature
XO: [10, 50, 0.5]
patience: auto
report: full
