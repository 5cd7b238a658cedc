max_evaluations: 2
method: paper
problem: {variables: {x: [0, 1]}, python: "model.txt:f"}
