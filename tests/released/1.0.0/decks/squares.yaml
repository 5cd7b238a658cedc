problem:
  variables: {a: [0, 20], k: [0, 5], c: [-5, 5]}
  constants: {t: [0, 1, 2, 3, 4, 5], y: [5.99, 3.24, 2.02, 1.44, 1.21, 1.08]}
  minimize: sum((a*exp(-k*t) + c - y)^2)
