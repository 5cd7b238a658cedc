title: Goldstein and Price; minimum 3 at (0, -1)
variables: {x1: [-2, 2], x2: [-2, 2]}
let:
  p: 1 + (x1 + x2 + 1)^2 * (19 - 14*x1 + 3*x1^2 - 14*x2 + 6*x1*x2 + 3*x2^2)
  q: 30 + (2*x1 - 3*x2)^2 * (18 - 32*x1 + 12*x1^2 + 48*x2 - 36*x1*x2 + 27*x2^2)
minimize: p*q
bound_weight: 10  # recovered from Table 2
