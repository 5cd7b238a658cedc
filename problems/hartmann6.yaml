title: Hartmann in 6 variables; minimum -3.32237
variables:
  x: {size: 6, bounds: [0, 1]}
constants:
  a:
    - [10, 3, 17, 3.5, 1.7, 8]
    - [0.05, 10, 17, 0.1, 8, 14]
    - [3, 3.5, 1.7, 10, 17, 8]
    - [17, 8, 0.05, 10, 0.1, 14]
  p:
    - [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886]
    - [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991]
    - [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.665]
    - [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381]
  c: [1, 1.2, 3, 3.2]
minimize: -sum(c[i]*exp(-sum(a[i]*(x - p[i])^2)) for i in 1..4)
bound_weight: 0.01  # chosen: f is nearly flat, and a larger weight would swamp it
