problem: {variables: {x: [0, 3]}, minimize: x, subject_to: [x >= 2, x <= 1]}
