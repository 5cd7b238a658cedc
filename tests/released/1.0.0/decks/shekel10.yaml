problem: shekel10
