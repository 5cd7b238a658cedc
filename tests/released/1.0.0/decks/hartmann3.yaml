problem: hartmann3
