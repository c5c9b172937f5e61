import numpy as np
import pandas as pd
from helpers import ROOT
from scipy import optimize


def log_likelihood(values, failed, c, s):
    return (failed * np.log(c / s * (values / s) ** (c - 1)) - (values / s) ** c).sum(axis=-1)


def weibull_fit(values, failed):
    def score(c):
        return 1 / c + np.log(values[failed]).mean() - np.average(np.log(values), weights=values**c)

    c = optimize.brentq(score, 0.1, 50)
    return c, ((values**c).sum() / failed.sum()) ** (1 / c)


def likelihood(panel, series, x, saved):
    test = saved("one_test")
    values, failed = test.strength.to_numpy(), ~test.censored.to_numpy()

    def profile_of_shape(c):
        return log_likelihood(values, failed, c, ((values**c).sum() / failed.sum()) ** (1 / c))

    def profile_of_scale(s):
        return -optimize.minimize_scalar(lambda c: -log_likelihood(values, failed, c, s), bounds=(0.1, 50)).fun

    top = log_likelihood(values, failed, *weibull_fit(values, failed))
    return np.exp([(profile_of_shape if panel == 1 else profile_of_scale)(each) - top for each in x])


def coverage(panel, series, x, saved):
    rows = saved("mle").query("scheme == 'Type II'")
    rows = rows[rows.truth == (rows.truth.min() if "1.2" in series else rows.truth.max())]
    side = ("upper" in series) - ("lower" in series)
    return rows.coverage + side * np.sqrt(rows.coverage * (1 - rows.coverage) / (300 - rows.no_interval - 1))


def fibres(panel, series, x, saved):
    table = pd.read_csv(ROOT / "data/carbon_fibres.csv", comment="#")
    values = np.sort(table.strength_gpa[table.length_mm == int(series.split()[0])]) - 0.75
    c, s = weibull_fit(values, values > 0)
    return -np.expm1(-((values / s) ** c)) if panel == 1 else values


likelihood.rtol = 2e-3  # the notebook takes the greatest value on a grid
fibres.rtol = 1e-4
