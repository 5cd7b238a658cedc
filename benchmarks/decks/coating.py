"""The reflectance of six layers on glass, by the package tmm. They are of two materials in turn."""

from math import inf

import tmm

INDICES = [1.0, 1.38, 2.3, 1.38, 2.3, 1.38, 2.3, 1.52]


def reflectance(x):
    return [100 * tmm.coh_tmm("s", INDICES, [inf, *x, inf], 0, length)["R"] for length in range(400, 760, 30)]
