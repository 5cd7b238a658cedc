max_evaluations: 1
problem:
  variables: {x: [0, 1]}
  command: [echo, "y = {{x}}"]
  outputs: {y: {after: "y ="}}
  minimize: y
