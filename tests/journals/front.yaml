max_evaluations: 1
problem:
  variables: {x: [0, 1]}
  minimize: {cost: x}
  maximize: {yield: x^2}
