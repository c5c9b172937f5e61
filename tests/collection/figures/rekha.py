from functools import partial

import numpy as np
from curves import named, number_in, plain_marginals, printed, stacked
from scipy import stats
from scipy.special import factorial


def factors(table, i):
    return {1: factorial(i), 2: factorial(i + 1), 3: 1 / factorial(i), 4: 1 / factorial(i + 1)}[table]


def outcomes(rho, stress_factors):
    return plain_marginals(stats.rayleigh(scale=rho**-0.5), stats.rayleigh(), stress_factors)


def model(panel, series, x, saved):
    return factors(int(series.removeprefix("Table ")[0]), x)


def cumulative(table, panel, series, x, saved):
    if series == "printed":
        return stacked(printed("rekha", table), ["R(1)", "R_2", "R_3", "R_4"])
    if panel == 1:
        return named(series, outcomes(x, factors(table, np.arange(1, 5))))
    return outcomes(x, factors(table, np.arange(number_in(series)) + 1))[-1]


figure1, figure2 = partial(cumulative, 3), partial(cumulative, 4)


def lost_digits(panel, series, x, saved):
    if series == "true R(n)":
        return outcomes(1, factors(3, x))[:-1, 0]
    return 1e-17, 1e-11  # round-off, which differs between machines


def geometric(panel, series, x, saved):
    return outcomes(x, 0.7 ** np.arange(number_in(series)))[-1]
