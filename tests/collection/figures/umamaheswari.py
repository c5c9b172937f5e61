from functools import partial

from curves import named, plain_marginals, printed
from scipy import stats


def marginals(alpha, beta):
    return plain_marginals(stats.exponweib(alpha, 1), stats.exponweib(beta, 1), [1, 1, 1])


def model(panel, series, x, saved):
    return stats.exponweib({"stress, β = 2": 2, "strength, α = 5": 5}[series], 1).pdf(x)


def pair(r, panel, series, x, saved):
    if series == "printed":
        return printed("umamaheswari", 2 * r - 2 + panel)[f"R({r})"]
    return named(series, marginals(x, 2) if panel == 1 else marginals(5, x))


tables1and2, tables3and4, tables5and6 = (partial(pair, r) for r in (1, 2, 3))


def marginal_and_system(panel, series, x, saved):
    if series == "printed":
        return printed("umamaheswari", 4)["R(2)"]
    return named({"marginal R(2)": "R(2)", "system of 2": "R₂"}[series], marginals(5, x))
