problem:
  variables: {x: [-5, 5], wood: {choices: {ash: {at: 1, least: 2}, oak: {at: 4, least: 1}}}}
  minimize: (x - wood.at)^2 + wood.least
max_evaluations: 200
report: full
