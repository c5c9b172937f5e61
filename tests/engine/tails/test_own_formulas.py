"""Where few digits are wanted, an array of laws goes by its family's own formulas. Their errors must be known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from cascade import AccuracyError, Cascade
from cascade_engine.tails import scipy_laws
from cascade_engine.tails.own_formulas import OwnFormulas

FAMILIES = {
    "fisk": [4],
    "gompertz": [0.5],
    "burr12": [3, 2],
    "beta": [3, 2],
    "invgauss": [0.5],
    "loglaplace": [3],  # a corner at the median
    "mielke": [10.4, 4.6],  # NaN far out
    "exponnorm": [1.5],  # no quantile function
    "maxwell": [],
}


def system(family, shapes, rtol, **options):
    shapes = [shape * np.array([0.8, 1.3]) for shape in shapes]
    strength = family(*shapes, scale=np.array([1.2, 2.0]))
    return Cascade(strength=strength, stress=family(*shapes, scale=np.ones(2)), n=2, k=0.9, rtol=rtol, **options)


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("attacks", [1, 20])
def test_few_digits_need_no_table_and_are_right(name, attacks, monkeypatch):
    arguments = getattr(stats, name), FAMILIES[name]
    by_tables = system(*arguments, 5e-9, attacks=attacks).marginals()
    monkeypatch.setattr(scipy_laws, "tabulate", None)
    assert_allclose(system(*arguments, 1e-6, attacks=attacks).marginals(), by_tables, rtol=1e-6)


def exponential(cdf):
    methods = {"_pdf": lambda _, x, a: a * np.exp(-a * x), "_cdf": lambda _, x, a: cdf(a * x)}
    return type("Mine", (stats.rv_continuous,), methods)(a=0)


FLAWED = {
    "subtracts from 1": lambda x: 1 - np.exp(-x),
    "has seven decimals": lambda x: np.round(-np.expm1(-x), 7),
    "gives up in the tail": lambda x: np.where(x < 1e-5, 0, -np.expm1(-x)),
    "has a wrong rate": lambda x: -np.expm1(-1.001 * x),
}


@pytest.mark.parametrize("flaw", FLAWED)
def test_the_error_bound_covers_a_flawed_formula(flaw):
    rates, rows = np.array([0.7, 3.0]), np.arange(2)
    z = np.geomspace(1e-30, 60, 400)[:, None] / rates
    law = OwnFormulas(exponential(FLAWED[flaw]), [rates])
    with np.errstate(all="ignore"):
        (below, above), (error, _) = law.tails(z, rows), law.error_bounds(z, rows)
    missed = np.where(below < above, below + np.expm1(-rates * z), above - np.exp(-rates * z))
    assert missed.any() and (np.abs(missed) <= error).all()


def test_a_rare_failure_that_the_formula_loses_comes_from_the_table():
    rates = np.array([1e-15, 3e-15])
    found = Cascade(strength=exponential(FLAWED["subtracts from 1"])(rates), stress=stats.expon(), rtol=1e-6)
    assert_allclose(found.failure_probability(), rates / (1 + rates), rtol=1e-6)


def test_a_misprinted_formula_gives_no_number():
    with pytest.raises(AccuracyError):
        system(exponential(FLAWED["has a wrong rate"]), [1], 1e-6).reliability()
