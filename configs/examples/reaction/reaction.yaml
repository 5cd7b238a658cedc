# centroid run configs/examples/reaction/reaction.yaml --allow-code
# The readings are made up: k1 = 0.12, k2 = 0.045 and energy = 52, with a scatter of 0.006.
title: A reaction in three experiments, and the half-life of its product in a refrigerator
problem:
  variables: {k1: [0.01, 1], k2: [0.001, 0.5], energy: [20, 100]}
  cases:
    cool: {T: 25, A0: 1, data: cool.csv}
    warm: {T: 40, A0: 2, data: warm.csv}
    hot: {T: 55, A0: 1, data: hot.csv}
  python: reaction.py:product
  outputs: {curve: {size: size(t)}}
  least_squares: curve - B
  let:
    life_at_5: log(2)/k2/exp(energy/8.314e-3*(1/313.15 - 1/278.15))
max_evaluations: 100
report: full
