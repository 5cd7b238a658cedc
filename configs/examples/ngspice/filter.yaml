# centroid run configs/examples/ngspice/filter.yaml --allow-code
# The best design has R = 4700 and C = 1/(2 pi 9000 R) = 3.7625e-9.
title: The smallest capacitor that gives a corner of at most 9 kHz
problem:
  variables:
    R: {bounds: [100, 1e5], scale: log}
    C: {bounds: [1e-10, 1e-6], scale: log}
  constants: {highest_corner: 9000, largest_R: 4700}
  command: [ngspice, -b, filter.cir]
  templates: {filter.cir: filter.cir.in}
  outputs:
    corner: {after: "corner ="}
  minimize: C*1e9
  subject_to:
    - corner <= highest_corner
    - R <= largest_R
patience: auto
report: full
