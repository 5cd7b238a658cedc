problem:
  variables: {n: {bounds: [0, 5e6], integer: true}, x: [0, 9]}
  minimize: 1 + (n - 1234567)^2 + (x - n/1e6)^2
max_evaluations: 400
