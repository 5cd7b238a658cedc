problem:
  variables: {k: {size: 4, bounds: [0, 4], integer: true}}
  constants: {worth: [23, 31, 17, 44], weight: [7, 9, 5, 14]}
  maximize: dot(worth, k) + k[1]/10
  subject_to: ["dot(weight, k) <= 52"]
report: full
