"""The example's figures: laws from the saved parameters by SciPy, and the measured shares by counting."""

import re

import numpy as np
import pandas as pd
from helpers import ROOT
from scipy import integrate, stats

FAMILIES = {
    "normal": stats.norm,
    "gamma": stats.gamma,
    "lognormal": stats.lognorm,
    "weibull": stats.weibull_min,
    "gumbel_max": stats.gumbel_r,
    "gumbel_min": stats.gumbel_l,
    "generalized_exponential": lambda alpha, lam: stats.exponweib(alpha, 1, scale=1 / lam),
}


def law(table, label):
    family = "_".join(re.findall("[a-z]+", label.lower()))
    text = table.set_index("family").loc[family, "parameters, by SciPy's names"]
    parameters = {name: float(value) for name, value in (pair.split(" = ") for pair in text.split(", "))}
    return FAMILIES[family](**parameters)


def share_below(column, x):
    """Half way up each step. The censored strengths are above all the others, so they only add to the count."""
    cells = pd.read_csv(ROOT / "data/example_measurements.csv", skiprows=2, dtype=str).iloc[:, column].dropna()
    values = pd.to_numeric(cells, errors="coerce").fillna(np.inf).to_numpy()[:, None]
    return ((values < x).mean(axis=0) + (values <= x).mean(axis=0)) / 2


def around(function, x):
    """The parameters are saved to five digits, which moves a curve sideways by less than this."""
    ends = function(x * 0.9998), function(x * 1.0002)
    return np.minimum(*ends) * (1 - 1e-9), np.maximum(*ends) * (1 + 1e-9) + 1e-300


def strength_fits(panel, series, x, saved):
    return share_below(0, x) if series == "measured" else around(law(saved("strength_fits"), series).cdf, x)


def stress_fits(panel, series, x, saved):
    return 1 - share_below(1, x) if series == "measured" else around(law(saved("stress_fits"), series).sf, x)


strength_fits.rtol = stress_fits.rtol = 1e-4


def across_k(panel, series, x, saved):
    """A bound lies between the best laws' value and the bound for one component, and agrees with the tables."""
    k, by_components = float(series.removeprefix("k = ")), saved("by_components")["upper bound"].to_numpy()
    if k == 1:
        return by_components
    strength, stress = (law(table, table.family[0]) for table in map(saved, ("strength_fits", "stress_fits")))
    loads = np.linspace(50, 900, 2001)
    failing = np.cumprod([strength.cdf(loads * k**place) for place in range(x.size)], axis=0)
    low, high = (
        integrate.simpson(failing * stress.pdf(loads), x=loads),
        np.full(x.size, by_components[0] * 1.000001),
    )
    low[2], high[2] = saved("across_k").set_index("k").loc[k, "upper bound"] * np.array([0.999999, 1.000001])
    return low, high
