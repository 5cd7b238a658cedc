problem:
  variables: {R: {bounds: [100, 1e5], scale: log}, C: {values: [1e-9, 2.2e-9, 4.7e-9]}}
  let: {corner: 1/(2*pi*R*C)}
  minimize: 1 + log(corner/9000)^2 + log(R/7000)^2
max_evaluations: 300
report: full
