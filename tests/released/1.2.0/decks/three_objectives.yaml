problem:
  variables: {x: [0, 1], y: [0, 1], wood: {choices: {ash: {cost: 1}, oak: {cost: 2}}}}
  minimize: {cost: wood.cost*(1 + x^2 + y^2)}
  maximize: {span: x, depth: y}
max_evaluations: 300
