"""A fit is not given where rounding or overflow decided it."""

import mpmath
import numpy as np
import pytest
import sympy
from scipy import special, stats

import cascade
from cascade import fit

x, a, b = sympy.symbols("x a b", positive=True)


@pytest.mark.slow
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_the_textbook_gompertz_law(unit):
    gompertz = cascade.family(sf=sympy.exp(-a / b * (sympy.exp(b * x) - 1)), x=x, parameters=[a, b])
    found = fit(stats.gompertz(0.1, scale=2).rvs(60, random_state=2) * unit, gompertz)
    assert found.parameters == pytest.approx({"a": 0.063138 / unit, "b": 0.479087 / unit}, rel=1e-5)


@pytest.mark.slow
def test_a_truncated_gamma_law():
    density = b**a * x ** (a - 1) * sympy.exp(-b * x) / sympy.uppergamma(a, 4 * b)
    truncated = cascade.family(pdf=density, x=x, parameters=[a, b], support=(4, sympy.oo))
    found = fit([4.1, 4.2, 4.3, 4.5, 4.6, 4.8, 4.9, 5.1, 5.2, 5.4, 5.7, 5.9, 6.2, 6.6, 7.1, 7.9], truncated)
    assert found.parameters == pytest.approx({"a": 12.3207, "b": 2.5939}, rel=1e-5)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:betaprime")
def test_a_search_toward_huge_shapes_gives_the_true_likelihood_or_none():
    """At a = 1e14, SciPy's density and its logarithm agree, and neither has a right digit."""
    misses = []
    for seed in range(0, 10, 2):
        values = stats.betaprime(5, 6, scale=3).rvs(12, random_state=seed)
        try:
            found = fit(values, stats.betaprime)
        except ValueError as error:
            assert "edge of floating point" in str(error) or "cannot be trusted" in str(error)
            continue
        with mpmath.workdps(400):
            p, q, scale = map(mpmath.mpf, found.parameters.values())
            densities = [z ** (p - 1) / (1 + z) ** (p + q) for z in (each / scale for each in values.tolist())]
            exact = sum(mpmath.log(each / mpmath.beta(p, q) / scale) for each in densities)
        misses.append(abs(found.log_likelihood - exact))
    assert misses and max(misses) < 0.01


def test_a_log_density_that_disagrees_with_the_density_is_refused():
    class Misprinted(stats.rv_continuous):
        def _pdf(self, x, rate):
            return rate * np.exp(-rate * x)

        def _logpdf(self, x, rate):
            return 2 * np.log(rate) - rate * x

    with pytest.raises(ValueError, match="cannot be trusted: at rate = 0.6667, the log-likelihood of 1.0"):
        fit([1, 2, 6], Misprinted(a=0))


class PlainGamma(stats.rv_continuous):
    def _pdf(self, x, a, b):
        return b**a * x ** (a - 1) * np.exp(-b * x) / special.gamma(a)

    def _cdf(self, x, a, b):
        return special.gammainc(a, b * x)


class WeibullByRate(stats.rv_continuous):
    def _logpdf(self, x, rate, c):
        return np.log(rate * c) + (c - 1) * np.log(x) - np.exp(np.log(rate) + c * np.log(x))

    def _cdf(self, x, rate, c):
        return -np.expm1(-np.exp(np.log(rate) + c * np.log(x)))


@pytest.mark.parametrize(
    ("law", "family"),
    [(stats.gamma(2e4), PlainGamma(a=0)), (stats.weibull_min(60, scale=4e8), WeibullByRate(a=0))],
    ids=["a density that overflows", "a rate of 1e-516"],
)
def test_a_fit_that_floating_point_stopped_is_refused(law, family):
    with pytest.raises(ValueError, match="ran to the edge of floating point"):
        fit(law.ppf(np.arange(1, 21) / 21), family)


def test_an_overflow_in_scipys_density_does_not_stop_a_fit():
    values = np.arange(1, 26) / 25  # as even as these, they draw the search toward a limit of the family
    with pytest.warns(UserWarning, match="edge|no peak"):
        found = fit(values, stats.burr)
    assert found.log_likelihood == pytest.approx(found.law.logpdf(values).sum())


def test_a_density_that_raises_an_overflow_at_wild_guesses_does_not_stop_a_fit():
    overflows = []

    class Brittle(stats.rv_continuous):
        def _pdf(self, x, rate):
            if np.any(rate > 50):
                overflows.append(rate)
                raise OverflowError
            return rate * np.exp(-rate * x)

    assert fit([0.5, 1, 2, 4.5], Brittle(a=0)).parameters == pytest.approx({"rate": 0.5})
    assert overflows
