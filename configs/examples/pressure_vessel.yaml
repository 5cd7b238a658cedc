title: Pressure vessel
problem: pressure_vessel
