from itertools import product
from math import factorial

import numpy as np
from curves import mean_of, plain_marginals
from scipy import optimize, stats

DIAGRAMS = ["arrangements"]
STRENGTH, STRESS = stats.weibull_min(5, scale=400), stats.weibull_min(2, scale=300)
MEDIAN = 400 * np.log(2) ** (1 / 5)


def cascade_risk(strength, n, k):
    return plain_marginals(strength, STRESS, k ** np.arange(n))[-1].item()


def bundle_risk(strength, n):
    """By the determinant for the chance that each order statistic lies below a level of its own."""

    def given(y):
        matrix = np.zeros((len(y), n, n))
        for i in range(n):
            below = strength.cdf(y[:, 0] / (n - i))
            for j in range(max(i - 1, 0), n):
                matrix[:, i, j] = below ** (j - i + 1) / factorial(j - i + 1)
        return factorial(n) * np.linalg.det(matrix)[:, None]

    return mean_of(given, STRESS).item()


def two_places(t):
    R = plain_marginals(STRENGTH, STRESS, 0.8 ** np.arange(t + 1))[:-1, 0]
    return 1 - sum(R[i] * R[j] for i, j in product(range(t + 1), repeat=2) if i + j <= t)


def two_needed(t):
    def at_most_one_holds(y):
        fails = [STRENGTH.cdf(0.8 ** max(i - 1, 0) * y) for i in range(t + 2)]
        only = [(1 - fails[i]) * np.prod(fails[:i] + fails[i + 1 :], axis=0) for i in range(t + 2)]
        return np.prod(fails, axis=0) + sum(only)

    return mean_of(at_most_one_holds, STRESS).item()


def pooled(panel, series, x, saved):
    return [(two_needed if series.startswith("needed") else two_places)(int(t)) for t in x]


def comparison(panel, series, x, saved):
    cases = [(int(n), 0.8) for n in x] if panel == 1 else [(4, k) for k in x]
    return [bundle_risk(STRENGTH, n) if series == "bundle" else cascade_risk(STRENGTH, n, k) for n, k in cases]


def weibull_scatter(shape):
    return (np.log(4) ** (1 / shape) - np.log(4 / 3) ** (1 / shape)) / np.log(2) ** (1 / shape)


def law_with(scatter, series):
    if "Weibull" in series:
        shape = optimize.brentq(lambda shape: weibull_scatter(shape) - scatter, 1, 100)
        return stats.weibull_min(shape, scale=MEDIAN / np.log(2) ** (1 / shape))
    share = scatter / weibull_scatter(5)
    return stats.weibull_min(5, loc=(1 - share) * MEDIAN, scale=share * 400)


def break_even(strength):
    goal = bundle_risk(strength, 4)
    return optimize.brentq(lambda k: cascade_risk(strength, 4, k) / goal - 1, 0.4, 1)


def boundary(panel, series, x, saved):
    if series == "your design":
        assert np.allclose(x, weibull_scatter(5))
        return [0.8]
    if series == "k₀, with no scatter":
        return [4 ** (-1 / 3)]
    return [break_even(law_with(scatter, series)) for scatter in x]


boundary.rtol = 1e-5
