# centroid run configs/examples/ngspice/corners.yaml --allow-code --jobs 3
title: The amplifier that draws least, at three corners
problem:
  variables:
    R1: {bounds: [1e4, 1e6], scale: log}
    R2: {bounds: [2e3, 2e5], scale: log}
    RC: {bounds: [1e3, 5e4], scale: log}
    RE: {bounds: [50, 5e3], scale: log}
  cases:
    cold: {T: -40, supply: 11, beta: 100}
    usual: {T: 25, supply: 12, beta: 200}
    hot: {T: 85, supply: 13, beta: 300}
  command: [ngspice, -b, corners.cir]
  templates: {corners.cir: corners.cir.in}
  outputs:
    drain: {after: "drain ="}
    across: {after: "across ="}
    headroom: {after: "headroom ="}
    gain: {after: "gain ="}
  minimize: drain
  subject_to: [gain >= 8, across >= 3, headroom >= 3]
max_evaluations: 150
report: full
