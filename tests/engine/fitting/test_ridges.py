"""A peak on a narrow ridge is found whatever the sample and the units. A ridge with no peak is not taken for one."""

import numpy as np
import pytest
import sympy
from scipy import stats

from cascade import family, fit
from cascade_engine.fitting.newton import maximize

UNITS = [1, 1e-6, 1e6]


@pytest.mark.parametrize(("shape", "seeds"), [(2e3, 3), (2e4, 20), (1e6, 3), (1e8, 3)])
def test_a_narrow_gamma_law(shape, seeds):
    for seed in range(seeds):
        values = stats.gamma(shape).rvs(40, random_state=seed) * UNITS[seed % 3]
        found = fit(values, stats.gamma)
        exact = fit(values, "gamma")  # its coordinates have no ridge
        assert not found.notes
        assert found.parameters == pytest.approx(exact.parameters, rel=1e-3)
        assert found.standard_errors == pytest.approx(exact.standard_errors, rel=0.01)


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize(
    ("law", "to_gamma", "gamma_shapes_in_one"),
    [(stats.invgamma(1e5), np.reciprocal, 1), (stats.chi2(1e5), np.abs, 2), (stats.nakagami(1e6), np.square, 1)],
    ids=["invgamma", "chi2", "nakagami"],
)
def test_narrow_laws_that_are_gamma_laws_in_disguise(law, to_gamma, gamma_shapes_in_one, unit):
    values = law.rvs(40, random_state=1) * unit
    found = fit(values, law.dist)
    exact = fit(to_gamma(values), "gamma")
    shape = law.dist.shapes
    assert found.parameters[shape] == pytest.approx(gamma_shapes_in_one * exact.parameters["a"], rel=1e-3)
    assert found.standard_errors[shape] == pytest.approx(gamma_shapes_in_one * exact.standard_errors["a"], rel=0.01)


@pytest.mark.slow
def test_a_narrow_gamma_law_from_a_formula():
    x, a, b = sympy.symbols("x a b", positive=True)
    gamma = family(pdf=b**a * x ** (a - 1) * sympy.exp(-b * x) / sympy.gamma(a), x=x, parameters=[a, b])
    values = stats.gamma(2e4, scale=1e6).rvs(40, random_state=1)
    assert fit(values, gamma).standard_errors["a"] == pytest.approx(
        fit(values, "gamma").standard_errors["a"], rel=0.01
    )


@pytest.mark.parametrize("rounding", [0, 1e-12, 1e-9])
@pytest.mark.parametrize(
    ("along_ridge", "has_peak"),
    [(lambda x: -(x**2), True), (lambda x: 0 * x, False), (lambda x: -np.exp(-x), False)],
    ids=["peak", "level", "endless rise"],
)
@pytest.mark.parametrize("bend", [0, 1])
def test_only_a_ridge_that_falls_both_ways_has_a_peak(along_ridge, has_peak, bend, rounding):
    rng = np.random.default_rng(1)

    def objective(points, rows):
        x, y = np.moveaxis(points, -1, 0)
        return along_ridge(x) - 1e4 * (y - x - bend * np.sin(x)) ** 2 + rounding * rng.normal(size=x.shape)

    maxima = maximize(objective, rng.normal(size=(20, 2)), np.ones(2))
    assert (maxima.is_peak == has_peak).all()
    assert np.abs(maxima.points[maxima.is_peak]).max(initial=0) < 1e-4
