title: Tension spring
problem: spring
patience: auto
report: full
