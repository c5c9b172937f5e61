from functools import cache

import numpy as np
from curves import mean_of
from full_stress import failure_by_attack
from scipy import integrate, stats

STRENGTH, STRESS, RATE = stats.weibull_min(5, scale=400), stats.weibull_min(2, scale=300), 2
COUNTS = np.arange(141)


@cache
def by_attack(series):
    if series == "full stress":
        return failure_by_attack(STRENGTH, STRESS, 4, 0.8, COUNTS[-1])
    k = {"keeps its factor": 0.8, "bound at k = 1": 1}[series]

    def given_the_largest(y):
        all_fail = np.prod([STRENGTH.cdf(k**i * y) for i in range(4)], axis=0)
        return all_fail * COUNTS * STRESS.cdf(y) ** np.maximum(COUNTS - 1, 0)

    return mean_of(given_the_largest, STRESS)


def bounds(panel, series, x, saved):
    return by_attack(series)[x.astype(int)]


def time(panel, series, x, saved):
    Q, weights = by_attack(series), stats.poisson.pmf(COUNTS[:-1], RATE * x[:, None])
    reliability = weights @ (1 - Q[:-1])
    return reliability if panel == 1 else RATE * weights @ np.diff(Q) / reliability


def conditional(series, tau, u, v, above):
    """P(U ≤ u | V = v), where `above` is 1 − v."""
    if series == "independent" or tau == 0:
        return u
    if series == "Gaussian":
        rho, score = np.sin(np.pi * tau / 2), np.where(v < 0.5, stats.norm.ppf(v), stats.norm.isf(above))
        return stats.norm.cdf(stats.norm.ppf(u), rho * score, np.sqrt(1 - rho**2))
    theta, v = 2 * abs(tau) / (1 - abs(tau)), v if tau > 0 else above
    return v ** (-theta - 1) * (u**-theta + v**-theta - 1) ** (-1 / theta - 1)


def dependence(panel, series, x, saved):
    strength, stress, k = (STRENGTH, STRESS, 0.8) if panel == 1 else (stats.norm(400, 60), stats.norm(250, 10), 1)
    y = np.linspace(stress.ppf(1e-14), stress.isf(1e-25), 20_001)
    ranks = strength.cdf(np.outer(k ** np.arange(4), y)), stress.cdf(y), stress.sf(y)
    with np.errstate(over="ignore"):
        return [integrate.simpson(conditional(series, tau, *ranks).prod(0) * stress.pdf(y), x=y) for tau in x]


bounds.rtol = time.rtol = dependence.rtol = 2e-5
