title: Hartmann in 3 variables; minimum -3.86278
variables:
  x: {size: 3, bounds: [0, 1]}
constants:
  a:
    - [3, 10, 30]
    - [0.1, 10, 35]
    - [3, 10, 30]
    - [0.1, 10, 35]
  p:
    - [0.3689, 0.117, 0.2673]
    - [0.4699, 0.4387, 0.747]
    - [0.1091, 0.8732, 0.5547]
    - [0.03815, 0.5743, 0.8828]
  c: [1, 1.2, 3, 3.2]
minimize: -sum(c[i]*exp(-sum(a[i]*(x - p[i])^2)) for i in 1..4)
bound_weight: 0.01  # chosen: f is nearly flat, and a larger weight would swamp it
