# centroid batch configs/examples/sweep.yaml
title: How the start and CS steer the paper's method
problem: goldstein_price
centroid: {DELTP: 1e4}
sweep:
  XO: [[2, 2], [1, 1]]
  centroid.CS: [1.2, 1.6]
