import numpy as np
from curves import number_in, plain_marginals
from scipy import stats

DIAGRAMS = ["cascade"]
STRENGTH, STRESS = stats.norm(75, 20), stats.norm(50, 15)


def one_bolt(panel, series, x, saved):
    integrand = STRENGTH.cdf(x) * STRESS.pdf(x)
    return {
        "stress density g": STRESS.pdf(x),
        "strength density f": STRENGTH.pdf(x),
        "integrand F·g": integrand,
        "_Q (upper)": integrand,
        "_Q (lower)": 0 * x,
    }[series]


def attenuation(panel, series, x, saved):
    factors = number_in(series) ** (x - 1)
    if panel == 1:
        return [plain_marginals(STRENGTH, STRESS, factors[: int(n)])[-1, 0] for n in x]
    return np.cumprod(stats.norm.cdf((50 * factors - 75) / np.hypot(20, 15 * factors)))
