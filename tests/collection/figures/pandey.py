from functools import partial

import numpy as np
from curves import mean_of, named, printed, stacked
from scipy import stats


def exponential(rate):
    return [(1, stats.expon(scale=1 / rate))]


def rayleigh(scale):
    return [(1, stats.rayleigh(scale=scale))]


def lindley(theta):
    return [(theta / (1 + theta), stats.expon(scale=1 / theta)), (1 / (1 + theta), stats.gamma(2, scale=1 / theta))]


LAWS = {  # the lower strength, the upper strength and the stress, each as the weighted parts of a mixture
    1: lambda p: (exponential(p["lambda"]), exponential(p["gamma"]), exponential(p["mu"])),
    2: lambda p: (rayleigh(p["sigma1"]), rayleigh(p["sigma3"]), rayleigh(p["sigma2"])),
    3: lambda p: (lindley(p["theta"]), lindley(p["gamma"]), lindley(p["mu"])),
    4: lambda p: (exponential(p["gamma"]), exponential(p["theta"]), lindley(p["mu"])),
    5: lambda p: (exponential(p["lambda"]), exponential(p["theta"]), [(1, stats.gamma(p["mu"], scale=p["gamma"]))]),
}


def readings(table, parameters):
    lower, upper, stress = LAWS[table](parameters)
    factors = [parameters["k"] ** i for i in range(3)]

    def holds(factor, y):
        return sum(w * law.cdf(factor * y) for w, law in lower) * sum(w * law.sf(factor * y) for w, law in upper)

    def mean(function):
        return sum(weight * mean_of(function, law) for weight, law in stress)

    p1, p2, p3 = (mean(partial(holds, factor)) for factor in factors)
    marginals = [p1, (1 - p1) * p2, (1 - p1) * (1 - (1 - p1) * p2) * p3]
    return {name: named(name, marginals) for name in ("R(1)", "R(2)", "R(3)", "R₃")} | {
        "the paper's recursion": sum(marginals),
        "fresh stresses": 1 - (1 - p1) * (1 - p2) * (1 - p3),
        "one shared stress": 1 - mean(lambda y: np.prod([1 - holds(factor, y) for factor in factors], axis=0)),
    }


def model(panel, series, x, saved):
    enough, not_too_much = stats.rayleigh(scale=3).cdf(x), stats.rayleigh(scale=7).sf(x)
    return {"enough": enough, "not": not_too_much, "holds:": enough * not_too_much}[series.split()[0]]


def correction(panel, series, x, saved):
    return readings(1, {"mu": 1, "gamma": 0.05, "lambda": x, "k": 1})[series]


def along(number, varied, row, panel, series, x, saved):
    table = printed("pandey", number)
    held = table.loc[:, :"k"].iloc[row].drop(varied)
    if series == "printed":
        on_line = table[(table[held.index] == held).all(axis=1)]
        return stacked(on_line, ["R(1)", "R(2)", "R(3)", "R_3"] if panel == 1 else ["R_3"])
    return readings(number, {**held, varied: x})[series]


figure1a, figure1b = (partial(along, 1, "gamma", row) for row in (0, -1))
figure2a, figure2b = (partial(along, 2, "sigma2", row) for row in (0, -1))
figure3a, figure3b = (partial(along, 3, "gamma", row) for row in (0, -1))
figure4a, figure4b = (partial(along, 4, "gamma", row) for row in (0, -1))
figure5a, figure5b = (partial(along, 5, "k", row) for row in (0, -1))
