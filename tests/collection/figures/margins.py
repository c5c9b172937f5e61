import numpy as np
from curves import mean_of, plain_marginals
from scipy import optimize, stats

DEFAULT = stats.weibull_min(10, scale=420), stats.gumbel_r(220, 35)
BOUNDED = stats.uniform(300, 200), stats.norm(250, 40)
HEAVY = stats.t(4, 400, 20), stats.t(4, 200, 22)


def stress_score(laws, u, c=1):
    """The v at which the stress times c equals the strength whose score is u."""
    strength, stress = laws
    x = np.where(u < 0, strength.ppf(stats.norm.cdf(u)), strength.isf(stats.norm.sf(u)))
    return np.where(x / c < stress.median(), stats.norm.ppf(stress.cdf(x / c)), stats.norm.isf(stress.sf(x / c)))


def nearest(laws, c=1):
    """The design point, by ever finer grids of u. It uses no density and no derivative."""
    scores = np.linspace(-8, 0, 4001)
    for _ in range(3):
        best = scores[np.argmin(np.hypot(scores, stress_score(laws, scores, c)))]
        step = scores[1] - scores[0]
        scores = np.linspace(best - step, best + step, 101)
    return best, float(stress_score(laws, best, c))


def exact(laws, n, k=0.8, m=1):
    strength, stress = laws
    return plain_marginals(strength, stress, k ** np.arange(n) / m)[-1].item()


def by_form(laws, n):
    points = [nearest(laws, 0.8**i) for i in range(n)]

    def all_fail(V):  # the tangent at (u, v) is u·U + v·V = u² + v², and u is negative
        return np.prod([stats.norm.cdf((u**2 + v**2 - v * V) / u) for u, v in points], axis=0)

    return mean_of(all_fail, stats.norm()).item()


def plane(laws, series, x):
    if series == "limit state":
        right = stress_score(laws, x)
    else:
        u, v = nearest(laws)
        right = (u**2 + v**2 - u * x) / v if series == "FORM's tangent" else np.array([0, v])
    return right - 1e-4, right + 1e-4


def safety_factor(panel, series, x, saved):
    sd_X, sd_Y = {"the tank": (20, 20), "the net": (60, 40)}[series]
    z = 0 if panel == 1 else 1.6448536269514722
    m = x * (200 + z * sd_Y) / (400 - z * sd_X)
    return stats.norm.sf((400 * m - 200) / np.hypot(m * sd_X, sd_Y))


def design_point(panel, series, x, saved):
    return plane(DEFAULT, series, x)


def bends(panel, series, x, saved):
    return plane(BOUNDED if panel == 1 else HEAVY, series, x)


def error(panel, series, x, saved):
    if panel == 1:
        return [(exact if series == "exact" else by_form)(DEFAULT, int(n)) for n in x]
    laws = {"a bounded strength": BOUNDED, "two heavy tails": HEAVY}[series]
    return [by_form(laws, int(n)) / exact(laws, int(n)) for n in x]


def weaker(panel, series, x, saved):
    if series.startswith("attenuation alone"):
        return 0.8 ** (x - 1)
    k = 1 if series.startswith("plain spares") else 0.8
    goal = exact(DEFAULT, 1)
    return [optimize.brentq(lambda m, n=n: exact(DEFAULT, int(n), k, m) - goal, 0.1, 2) for n in x]


error.rtol = 1e-3  # the oracle's even grid meets the corners of the uniform law
