import numpy as np
import pandas as pd
from curves import number_in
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
    sample = test.strength.to_numpy(), ~test.censored.to_numpy()
    c, s = weibull_fit(*sample)
    along = (x[:, None], s) if panel == 1 else (c, x[:, None])
    return np.exp(log_likelihood(*sample, *along) - log_likelihood(*sample, c, s))


def coverage(panel, series, x, saved):
    rows = saved("mle").query("scheme == 'Type II'")
    return rows.coverage[rows.truth == (rows.truth.min() if number_in(series) == 1.2 else rows.truth.max())]


def fibres(panel, series, x, saved):
    table = pd.read_csv(ROOT / "data/carbon_fibres.csv", comment="#")
    values = np.sort(table.strength_gpa[table.length_mm == int(series.split()[0])]) - 0.75
    c, s = weibull_fit(values, values > 0)
    return -np.expm1(-((values / s) ** c)) if panel == 1 else values


likelihood.rtol = fibres.rtol = 1e-4
