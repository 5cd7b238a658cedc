title: Tension spring
problem: spring
