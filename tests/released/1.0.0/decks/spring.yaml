problem: spring
