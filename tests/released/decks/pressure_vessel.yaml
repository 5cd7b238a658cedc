problem: pressure_vessel
