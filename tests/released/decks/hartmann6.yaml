problem: hartmann6
