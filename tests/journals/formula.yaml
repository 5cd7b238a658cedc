max_evaluations: 2
method: paper
problem:
  variables: {x: [0, 1], z: {size: 2, bounds: [0, 1]}}
  constants: {c: [1, 2]}
  let: {r: x**2}
  minimize: r + sum(c*z)
  subject_to: [x <= 1, x == 0.5]
