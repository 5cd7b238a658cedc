title: Branin; minimum 0.397887 at three points
variables: {x1: [-5, 10], x2: [0, 15]}
constants: {b: 5.1/(4*pi^2), c: 5/pi, t: 1/(8*pi)}
minimize: (x2 - b*x1^2 + c*x1 - 6)^2 + 10*(1 - t)*cos(x1) + 10
