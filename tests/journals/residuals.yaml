max_evaluations: 1
problem:
  variables: {x: {size: 2, values: [1, 2, 4]}, y: [0, 1], s: {bounds: [0, 1], step: 0.25}}
  command: [sh, box.sh]
  outputs: [inequality, residual]
