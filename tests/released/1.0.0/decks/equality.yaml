title: Hock and Schittkowski, problem 71
problem:
  variables: {x: {size: 4, bounds: [1, 5]}}
  minimize: x[1]*x[4]*(x[1] + x[2] + x[3]) + x[3]
  subject_to: [prod(x) >= 25, sum(x^2) == 40]
XO: [1, 5, 5, 1]
seed: 3
max_evaluations: 500
