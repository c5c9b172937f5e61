"""The band from the binomial law by a search for its root, the bounds by plain loops, and the plan by counting up."""

import itertools
import math

import numpy as np
from curves import number_in
from scipy import optimize, special, stats

BOLTS = [405, 393, 417, 388, 399, 409, 378, 402, 427, 396, 384, 413, 401, 372, 407]
BOLTS += [391, 421, 398, 404, 386, 410, 395, 431, 400, 381, 415, 390, 408, 397, 403]
TRIALS = 2000


def true_law(x):
    return 0.96 * stats.norm.cdf(x, 400, 15) + 0.04 * stats.norm.cdf(x, 150, 15)


def limit(rank, size, risk):
    if rank > size:
        return 1.0
    share = risk / (rank * (rank + 1))
    return optimize.brentq(lambda p: stats.binom.cdf(rank - 1, size, p) - share, 0, 1, xtol=1e-16)


def weak_batch(panel, series, x, saved):
    if series == "true law":
        return true_law(x)
    if series == "fitted normal law":
        return stats.norm.cdf(x, np.mean(BOLTS), np.std(BOLTS))
    return [(sum(bolt < each for bolt in BOLTS) + 0.5) / 30 for each in x]


def order_statistics(panel, series, x, saved):
    rank = 1 if series.endswith("simulated") else number_in(series)
    chance = stats.binom.cdf(rank - 1, 30, x)
    if series.startswith("i = "):
        return chance
    return tuple(count / TRIALS for count in stats.binom.interval(1 - 1e-7, TRIALS, chance))


def band(panel, series, x, saved):
    if series == "true law":
        return true_law(x)
    is_ours = "our band" in series
    if panel == 2:
        return 1 - 0.025 ** (1 / x) if is_ours else special.smirnovi(x.astype(int), 0.05)
    weaker = np.array([sum(bolt < each for bolt in BOLTS) for each in x])
    if is_ours:
        return np.array([limit(rank, 30, 0.05) for rank in range(1, 32)])[weaker]
    return np.minimum(weaker / 30 + special.smirnovi(30, 0.05), 1)


def standbys(panel, series, x, saved):
    """Every bolt is stronger than every load, so only the first limit of each band counts."""
    if "known" in series:
        return limit(1, 30, 0.05) ** x
    floor = limit(1, 40, 0.025)
    return np.full(x.size, floor) if "floor" in series else floor + (1 - floor) * limit(1, 30, 0.025) ** x


def fewest(risk, n):
    return next(size for size in itertools.count(1) if (1 - math.pow(risk, 1 / size)) ** n <= 1e-3)


def plan(panel, series, x, saved):
    if series.startswith("specimens"):
        return [fewest(0.025, n) for n in x]
    return np.full(x.size, fewest(0.0125, 1))
