problem: {variables: {x: [-2, 2], y: [-2, 2]}, minimize: (x - 2)^2 + (y - 1)^2, subject_to: [x^2 + y^2 <= 1]}
