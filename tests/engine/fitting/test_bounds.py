"""Least squares and spacings, where the best law lies on a bound of a parameter, or where only the MLE does."""

import numpy as np
import pytest
import sympy
from scipy import optimize, stats

import cascade
from cascade import fit

VALUES = np.array([0.15, 0.42, 0.58, 0.66, 0.72, 0.77, 0.81, 0.85, 0.88, 0.92, 0.95, 0.99])
RANKS = np.arange(1, 13) / 13
LOSSES = {
    "least_squares": lambda cdf: np.sum((cdf - RANKS) ** 2),
    "weighted_least_squares": lambda cdf: np.sum((cdf - RANKS) ** 2 / (RANKS * (1 - RANKS))),
    "spacings": lambda cdf: -np.log(np.diff(cdf, prepend=0, append=1)).sum(),
}


class LinearHazard(stats.rv_continuous):
    """The hazard is a + 2bx. It is Rayleigh's law at a = 0, and the exponential at b = 0."""

    def _pdf(self, x, a, b):
        return (a + 2 * b * x) * np.exp(-a * x - b * x**2)

    def _cdf(self, x, a, b):
        return -np.expm1(-a * x - b * x**2)


def best_within_bounds(method, values):
    def loss(parameters):
        return LOSSES[method](LinearHazard(a=0)._cdf(values, *parameters))

    return optimize.minimize(loss, [0.5, 0.5], bounds=[(1e-12, 9)] * 2, jac="3-point", tol=1e-14).x


@pytest.mark.slow
def test_a_modified_weibull_law_with_its_power_at_0():
    x, a, b, lam = sympy.symbols("x a b lam", positive=True)
    family = cascade.family(cdf=1 - sympy.exp(-a * x**b * sympy.exp(lam * x)), x=x, parameters=[a, b, lam])
    with pytest.warns(UserWarning, match="by least_squares is at an edge.*b = 0"):
        found = fit(VALUES, family, "least_squares")
    assert found.parameters == pytest.approx({"a": 0.011304, "b": 0, "lam": 5.2870}, rel=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "shape", "zero", "unit"),
    [("least_squares", 0.6, "b", 1e6), ("weighted_least_squares", 4, "a", 1e6), ("spacings", 4, "a", 1e-6)],
)
def test_a_parameter_at_0_in_other_units(method, shape, zero, unit):
    values = stats.weibull_min(shape).ppf(RANKS)
    with pytest.warns(UserWarning, match=f"by {method} is at an edge.*: {zero} = 0"):
        a, b = fit(values * unit, LinearHazard(a=0), method).parameters.values()
    assert [a * unit, b * unit**2] == pytest.approx(best_within_bounds(method, values), abs=1e-5)


def test_least_squares_leave_the_bound_that_the_mle_is_on():
    values = np.append(stats.rayleigh.ppf(RANKS[:-1]) - 0.2, 30)
    with pytest.warns(UserWarning, match="no peak"):
        assert fit(values, LinearHazard(a=0)).parameters["b"] < 1e-6
    found = fit(values, LinearHazard(a=0), "least_squares")
    assert list(found.parameters.values()) == pytest.approx(best_within_bounds("least_squares", values), abs=1e-5)
    assert not found.notes


def test_a_best_law_that_is_outside_the_family_is_refused():
    with pytest.raises(ValueError, match="least_squares finds no lomax law"):
        fit(VALUES, stats.lomax, "least_squares")  # the exponential limit, where both parameters are infinite
