import numpy as np
from scipy.integrate import solve_ivp


def product(x, case):
    """B at the times of the readings, where 2 A -> B and B -> C."""
    k1, k2, energy = x
    speed = np.exp(energy / 8.314e-3 * (1 / 313.15 - 1 / (case["T"] + 273.15)))

    def rates(_, c):
        return speed * np.array([-2 * k1 * c[0] ** 2, k1 * c[0] ** 2 - k2 * c[1]])

    span = 0, case["t"].max()
    return solve_ivp(rates, span, [case["A0"], 0], "LSODA", dense_output=True, rtol=1e-10, atol=1e-12).sol(
        case["t"]
    )[1]
