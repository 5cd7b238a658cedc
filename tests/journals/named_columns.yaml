max_evaluations: 1
problem:
  variables: {x: [0, 1], wood: {choices: {ash: {rho: 2}}}}
  minimize: x*wood.rho
  subject_to: [x <= 0.75]
