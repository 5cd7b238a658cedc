problem:
  variables: {b: [5, 40], h: [20, 100]}
  minimize: {mass: b*h, sag: 1e7/(b*h^3)}
  subject_to: [h <= 4*b, sag <= 10]
max_evaluations: 300
report: full
