"""The notebooks simulate a row or a table to show the method. Here the other rows and readings are simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import factorial

from cascade import Cascade, average, generalized_exponential, lindley, new_rayleigh_pareto
from cascade.notebook import simulation_agrees

pytestmark = pytest.mark.slow


def simulate(system, table):
    simulation_agrees(system, 30_000, seed=1, exact=table.filter(like="R(").to_numpy())


def rate(value):
    return stats.expon(scale=1 / value)


@pytest.mark.parametrize("number", range(1, 7))
def test_umamaheswari(results, number):
    rows = pd.read_csv(results / f"umamaheswari/tables/table{number}.csv")
    r = (number + 1) // 2
    strength, stress = generalized_exponential(rows.alpha, 1), generalized_exponential(rows.beta, 1)
    counted = Cascade(strength=strength, stress=stress, n=r).simulate(30_000, rng=1).marginals[:, -1]
    exact = rows[f"R({r})"]
    assert (abs(counted - exact) < 5 * np.sqrt(exact * (1 - exact) / 30_000)).all()


@pytest.mark.parametrize(("number", "shift", "power"), [(1, 0, 1), (2, 1, 1), (3, 0, -1), (4, 1, -1)])
def test_rekha(results, number, shift, power):
    rows = pd.read_csv(results / f"rekha/tables/table{number}.csv")
    strength = stats.rayleigh(scale=rows.rho**-0.5)
    factors = list(factorial(np.arange(1, 5) + shift) ** power)
    simulate(Cascade(strength=strength, stress=stats.rayleigh(), stress_factors=factors), rows)


@pytest.mark.parametrize("number", range(1, 7))
def test_kanaparthi_as_published_and_as_stated(results, number):
    for suffix, law in (
        ("", lambda shape, sigma_sq: rate(shape / (2 * sigma_sq))),
        ("_stated", lambda shape, sigma_sq: new_rayleigh_pareto(shape, 1, np.sqrt(sigma_sq))),
    ):
        rows = pd.read_csv(results / f"kanaparthi/tables/table{number}{suffix}.csv")
        strength, stress = law(rows.lambda1, rows.sigma1_sq), law(rows.lambda2, rows.sigma2_sq)
        simulate(Cascade(strength=strength, stress=stress, n=4), rows)


SEALS = {
    1: lambda p: (rate(p["lambda"]), rate(p.gamma), rate(p.mu)),
    2: lambda p: (stats.rayleigh(0, p.sigma1), stats.rayleigh(0, p.sigma3), stats.rayleigh(0, p.sigma2)),
    3: lambda p: (lindley(p.theta), lindley(p.gamma), lindley(p.mu)),
    4: lambda p: (rate(p.gamma), rate(p.theta), lindley(p.mu)),
    5: lambda p: (rate(p["lambda"]), rate(p.theta), stats.gamma(p.mu, scale=p.gamma)),
}


def seals(lower, upper, stress, k=0.8, **reading):
    return Cascade(lower_strength=lower, strength=upper, stress=stress, n=3, k=k, **reading)


@pytest.mark.parametrize("number", SEALS)
def test_pandey_under_fresh_stresses(results, number):
    rows = pd.read_csv(results / f"pandey/tables/table{number}_fresh.csv")
    simulate(seals(*SEALS[number](rows), rows.k, shared_stress=False), rows)


def test_pandeys_further_models(results):
    def weibull(k=0.8, scale=3):
        return seals(stats.weibull_min(3), stats.weibull_min(5, scale=4), stats.weibull_min(2, scale=scale), k)

    systems = [
        weibull(),
        seals(stats.uniform(0, 2), stats.uniform(3, 2), stats.uniform(0, 6)),
        seals(*(stats.rv_discrete(values=(pair, [0.5, 0.5])) for pair in ([1, 2], [3, 4], [1.5, 4.5]))),
        average(weibull, stats.uniform(0.6, 0.4)),
        average(lambda scale: weibull(scale=scale), stats.uniform(2, 2)),
    ]
    saved = pd.read_csv(results / "pandey/tables/extensions.csv").filter(like="R(")
    for system, exact in zip(systems, saved.to_numpy(), strict=True):
        simulation_agrees(system, 30_000, seed=1, exact=exact)
