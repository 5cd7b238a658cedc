# The paper only draws this function. The formula is fitted to the printout.
title: The wavy valley of Table 3; one variable
variables: {x: [0, 20]}
minimize: 4*sin(0.3146*x) + 4*cos(0.6283*x) + 3*cos(1.963*x) + 0.03*(x - 10)^2
bound_weight: 3  # recovered from Table 3
