title: When to reorder, and how much
problem:
  stochastic: true
  variables:
    reorder_at: {bounds: [0, 100], integer: true}
    batch: {bounds: [10, 200], integer: true}
  python: shop.py:year
  outputs: [daily_cost, served]
  minimize: daily_cost
  subject_to: [served >= 0.98]
max_evaluations: 600
report: full
