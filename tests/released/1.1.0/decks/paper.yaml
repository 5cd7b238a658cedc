problem: spring
method: paper
report: full
max_evaluations: 300
