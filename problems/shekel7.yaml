title: Shekel with 7 wells; minimum -10.4029 near (4, 4, 4, 4)
variables:
  x: {size: 4, bounds: [0, 10]}
constants:
  a:
    - [4, 4, 4, 4]
    - [1, 1, 1, 1]
    - [8, 8, 8, 8]
    - [6, 6, 6, 6]
    - [3, 7, 3, 7]
    - [2, 9, 2, 9]
    - [5, 5, 3, 3]
  c: [0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3]
minimize: -sum(1/(sum((x - a[i])^2) + c[i]) for i in 1..7)
bound_weight: 0.01  # chosen: f is nearly flat, and a larger weight would swamp it
