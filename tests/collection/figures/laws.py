import numpy as np
from curves import plain_marginals
from scipy import stats

BASES = {
    "Weibull": lambda power: stats.weibull_min(3, scale=power ** (-1 / 3)),
    "Lomax": stats.lomax,
    "Burr XII": lambda power: stats.burr12(2, power),
    "Gompertz": stats.gompertz,
}


def shapes(panel, series, x, saved):
    if series == "the formula":
        return 4 / (x + 4) if panel == 1 else 4 * x / ((x + 4) * (2 * x + 4))
    strength, stress = (stats.weibull_min(shape, scale=2 ** (1 / shape)) for shape in (x, 4))
    return plain_marginals(strength, stress, [1, 1])[panel - 1]


def attenuation(panel, series, x, saved):
    return plain_marginals(BASES[series](2), BASES[series](3), [np.ones_like(x), x, x**2])[-1]
