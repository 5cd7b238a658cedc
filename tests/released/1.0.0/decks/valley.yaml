problem: {variables: {x: [-3, 4], y: [-3, 4]}, minimize: (1 - x)^2 + 100*(y - x^2)^2}
