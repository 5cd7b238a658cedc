title: Every line of the account
problem:
  variables: {x: [-5, 5], y: [-5, 5], z: [0, 1]}
  let: {pair: "[x, y]", total: x + y}
  minimize: (x^2 + y - 11)^2 + (x + y^2 - 7)^2 + x + z + 10
  subject_to: [x >= -3.7, -9 <= total <= 9]
parallel: 2
report: full
