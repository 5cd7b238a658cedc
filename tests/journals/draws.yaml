max_evaluations: 1
problem:
  stochastic: true
  variables: {x: [0, 1]}
  command: [sh, -c, "echo {{seed}}"]
