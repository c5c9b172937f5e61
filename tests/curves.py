"""What the oracles in collection/figures share. Nothing here comes from the package or from a notebook."""

import re

import numpy as np
import pandas as pd
from helpers import ROOT
from scipy import stats

SCORES = np.linspace(-12, 12, 2401)[:, None]


def mean_of(function, stress):
    """E[function(Y)] on an even grid of normal scores. `function` gets a column, to broadcast against a row."""
    tail = stats.norm.sf(abs(SCORES))
    with np.errstate(over="ignore"):
        values = function(np.where(SCORES < 0, stress.ppf(tail), stress.isf(tail)))
    return np.sum(values * stats.norm.pdf(SCORES), axis=-2) / np.sum(stats.norm.pdf(SCORES))


def plain_marginals(strength, stress, factors):
    """R(1), ..., R(n) and then the failure probability, as rows, for like components under one stress."""

    def given(y):
        outcomes, all_fail = [], 1
        for factor in factors:
            outcomes.append(all_fail * strength.sf(factor * y))
            all_fail = all_fail * strength.cdf(factor * y)
        return np.array([*outcomes, all_fail])

    return mean_of(given, stress)


def named(series, marginals):
    """The marginal that a label such as R(2) names, or the total that one such as R₃ does."""
    if match := re.fullmatch(r"R\((\d+)\)", series):
        return marginals[int(match[1]) - 1]
    return sum(marginals[: "₀₁₂₃₄₅₆₇₈₉".index(series[1])])


def number_in(series):
    """The last number in a label such as "k = 0.8"."""
    return float(re.findall(r"\d[\d.]*", series)[-1])


def printed(key, number):
    return pd.read_csv(ROOT / "data" / "published" / key / f"table{number}.csv")


def stacked(table, columns):
    """Printed columns, one after the other, as their markers are drawn."""
    return table[columns].to_numpy().T.ravel()
