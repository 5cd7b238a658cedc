# centroid run configs/examples/python/cooling.yaml --allow-code
title: Fit a cooling curve with a Python model
problem:
  variables:
    ambient: [0, 40]
    excess: [0, 100]
    rate: [0, 1]
  python: cooling.py:evaluate
  outputs: [objective, inequality]
patience: auto
report: full
