title: Pressure vessel
problem: pressure_vessel
patience: auto
report: full
