"""Every method of a law from a formula, against mpmath: for many laws, at two sets of parameters, in three units.

The oracle is the distribution function as it is printed, with enough digits to survive any cancellation.
"""

import functools
import math
import pickle
from dataclasses import dataclass

import mpmath
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import special, stats
from sympy import besselk, betainc_regularized, erf, erfc, exp, gamma, log, lowergamma, oo, sqrt, uppergamma

import cascade

x, a, b, s = sympy.symbols("x a b s", positive=True)
y = sympy.Symbol("y", real=True)
z = x / s
UNITS = (1.0, 3e-7, 4e8)
CHANCES = np.array([1e-200, 1e-60, 1e-9, 0.3])  # of each tail
RTOL = 1e-9
SEED = 1


@dataclass(frozen=True)
class Law:
    """`s` is the unit: a scale, or its power `unit_power` where the paper has a rate."""

    given_as: str
    cdf: sympy.Expr
    ordinary: tuple  # values of a and b, as far as the law has them
    extreme: tuple
    support: tuple = (0, oo)
    unit_power: sympy.Expr = sympy.S.One
    pdf: sympy.Expr = None  # as it is printed, where that is not as SymPy writes the derivative
    zeros_lost: float = 1  # digits that the oracle loses for each leading zero of a tail
    moments: tuple = (4, 4)  # how many of the first four are finite, at the ordinary and at the extreme values

    @property
    def variable(self):
        return y if self.cdf.has(y) else x

    @property
    def parameters(self):
        return [*(a, b)[: len(self.ordinary)], s]

    @functools.cached_property
    def forms(self):
        return {"cdf": self.cdf, "sf": 1 - self.cdf, "pdf": self.pdf or self.cdf.diff(self.variable)}

    @functools.cached_property
    def family(self):
        given = {self.given_as: self.forms[self.given_as]}
        return cascade.family(**given, x=self.variable, parameters=self.parameters, support=self.support)

    def values(self, shapes, unit):
        return (*shapes, unit ** float(self.unit_power.subs(zip((a, b), shapes, strict=False))))

    @functools.cached_property
    def in_mpmath(self):
        own = {"betainc_regularized": functools.partial(mpmath.betainc, regularized=True)}
        symbols = [self.variable, *self.parameters]
        return {form: sympy.lambdify(symbols, each, [own, "mpmath"]) for form, each in self.forms.items()}

    def exact(self, form, point, values):
        return self.in_mpmath[form](*map(mpmath.mpf, (point, *values)))


def normal(score):
    return (1 + erf(score / sqrt(2))) / 2


RATE = sympy.S.NegativeOne
AKASH = 1 - (1 + a * z * (a * z + 2) / (a**2 + 2)) * exp(-a * z)
TRUNCATED_GAMMA = 1 - uppergamma(a, z) / uppergamma(a, b)
LAWS = {
    "Weibull": Law("cdf", 1 - exp(-(z**a)), (50,), (0.3,)),
    "Weibull with a rate": Law("sf", 1 - exp(-s * x**a), (2,), (35,), unit_power=-a),
    "shifted Weibull": Law("sf", 1 - exp(-(((x - b * s) / s) ** a)), (1.5, 2), (12, 64), (b * s, oo)),
    "exponentiated Weibull": Law("cdf", (1 - exp(-(z**a))) ** b, (5, 0.5), (1, 1e9), zeros_lost=2),
    "flexible Weibull's density": Law("pdf", 1 - exp(-exp(z - a / z)), (2,), (300,)),
    "Gompertz": Law("sf", 1 - exp(-a / b * (exp(b * z) - 1)), (0.2, 2), (1, 1e-17)),
    "Chen": Law("cdf", 1 - exp(b * (1 - exp(z**a))), (0.7, 2), (6, 1e-8)),
    "Akash": Law("cdf", AKASH, (1.5,), (1e-4,)),
    "Akash's density": Law("pdf", AKASH, (1.5,), (1e4,), pdf=a**3 / (a**2 + 2) * (1 + z**2) * exp(-a * z) / s),
    "Erlang": Law("cdf", 1 - (1 + a * z + (a * z) ** 2 / 2) * exp(-a * z), (2,), (1e6,)),
    "alpha power": Law("cdf", (a ** (1 - exp(-s * x)) - 1) / (a - 1), (3,), (1 - 1e-9,), unit_power=RATE),
    "log-logistic": Law("cdf", x**a / (s**a + x**a), (9,), (50,)),
    "Burr XII": Law("sf", 1 - (1 + z**a) ** -b, (3, 2), (300, 0.01), moments=(4, 2)),
    "Lomax's density": Law("pdf", 1 - (1 + z) ** -a, (2,), (1e7,), moments=(1, 4)),
    "Pareto": Law("sf", 1 - (s / x) ** a, (5,), (1e3,), (s, oo)),
    "power function": Law("cdf", z**a, (0.4,), (1e3,), (0, s)),
    "Kumaraswamy": Law("cdf", 1 - (1 - z**a) ** b, (2, 3), (0.5, 400), (0, s)),
    "logistic": Law("cdf", exp(y / s - a) / (1 + exp(y / s - a)), (1,), (900,), (-oo, oo)),
    "normal": Law("cdf", normal(y / s - a), (13,), (400,), (-oo, oo)),
    "normal's density": Law("pdf", normal(y / s - a), (1,), (400,), (-oo, oo)),
    "lognormal": Law("cdf", normal(log(z) / a), (2,), (0.002,)),
    "truncated normal": Law("sf", 1 - erfc(z / sqrt(2)) / erfc(a / sqrt(2)), (1,), (45,), (a * s, oo)),
    "gamma's density": Law(
        "pdf",
        lowergamma(a, s * x) / gamma(a),
        (30,),
        (2000,),
        unit_power=RATE,
        pdf=s**a * x ** (a - 1) * exp(-s * x) / gamma(a),
    ),
    "truncated gamma": Law("sf", TRUNCATED_GAMMA, (2.5, 4), (200, 400), (b * s, oo)),
    "truncated gamma's density": Law("pdf", TRUNCATED_GAMMA, (2, 4), (50, 45), (b * s, oo)),
    "gamma, truncated above": Law("cdf", lowergamma(a, z) / lowergamma(a, b), (3, 4), (180, 2), (0, b * s)),
    "beta exponential": Law("cdf", betainc_regularized(a, b, 0, 1 - exp(-z)), (2, 3), (80, 40)),
    "K law's density": Law(
        "pdf",
        1 - 2 * z ** (a / 2) * besselk(a, 2 * sqrt(z)) / gamma(a),
        (1.5,),
        (0.5,),
        pdf=2 * z ** ((a - 1) / 2) * besselk(a - 1, 2 * sqrt(z)) / (s * gamma(a)),
    ),
}


def beyond_floating_point(quantiles, ends):
    """On each side, a point whose tail is too small for a float, if the support has room for one."""
    points = []
    for (far, near, *_), end in zip(quantiles, ends, strict=True):
        with np.errstate(all="ignore"):
            if np.isfinite(end):
                points.append(end + (far - end) * ((far - end) / (near - end)))
            else:
                points.append(far * (far / near) if far / near > 1e3 else far + 1.5 * (far - near))
    return points


def clear_of(end, points):
    """An end that is a product of parameters is rounded, and so is the distance of a point from it."""
    with np.errstate(invalid="ignore"):
        return np.abs(points - end) > 1e-4 * np.abs(points)


def check_functions(definition, law, values, quantiles):
    by_symbol = dict(zip(definition.parameters, values, strict=True))
    low, high = (float(sympy.S(end).subs(by_symbol)) for end in definition.support)
    assert_allclose(law.support(), (low, high), 1e-15)
    points = np.concatenate([*quantiles, beyond_floating_point(quantiles, (low, high))])
    points = points[clear_of(low, points) & clear_of(high, points) & (np.abs(points) > 1e-300)]
    # Our own logarithms only say how many digits the oracle needs. If they are wrong, it disagrees with them.
    digits = 60 + np.minimum(-np.minimum(law.logcdf(points), law.logsf(points)) / math.log(10), 2000)
    for form in ("pdf", "cdf", "sf"):
        expected, expected_logs = [], []
        for point, needed in zip(points, digits, strict=True):
            with mpmath.workdps(int(definition.zeros_lost * needed)):
                exact = definition.exact(form, point, values)
                expected.append(float(exact))
                expected_logs.append(float(mpmath.log(exact)))
        assert_allclose(getattr(law, form)(points), expected, 1e-10, 1e-300, err_msg=form)
        near_zero = RTOL if form == "pdf" else 1e-300
        assert_allclose(getattr(law, f"log{form}")(points), expected_logs, RTOL, near_zero, err_msg=f"log{form}")


def check_quantiles(definition, law, values, both_quantiles):
    """Each has its chance to nine digits, or else the true quantile is among the floats beside it."""
    low, high = law.support()

    def exact_tail(form, point):
        if low < point < high:
            return float(definition.exact(form, point, values))
        return float(point >= high if form == "cdf" else point <= low)

    for form, quantiles in zip(("cdf", "sf"), both_quantiles, strict=True):
        for chance, point in zip(CHANCES, quantiles, strict=True):
            margin = 1e-13 * abs(point) + 1e-299
            with mpmath.workdps(60 - int(definition.zeros_lost * math.log10(chance))):
                tails = [exact_tail(form, each) for each in (point - margin, point + margin)]
            assert min(tails) * (1 - RTOL) <= chance <= max(tails) * (1 + RTOL), (form, chance, point)


def check_systems(law):
    """A system takes its tails by another route, which carries their errors."""
    start, end = law.support()
    low, high = law.ppf(CHANCES[1:]), law.isf(CHANCES[1:])
    low, high = low[clear_of(start, low)], high[clear_of(end, high)]
    assert_allclose(cascade.Cascade(strength=law, stress=low, rtol=RTOL).failure_probability(), law.cdf(low), 1e-10)
    assert_allclose(
        cascade.Cascade(strength=high, stress=law, rtol=RTOL).failure_probability(), law.sf(high), 1e-10
    )
    assert_allclose(cascade.Cascade(strength=law, stress=law, n=3).marginals(), [1 / 2, 1 / 6, 1 / 12], 1e-10)
    assert stats.kstest(law.rvs(5000, random_state=SEED), law.cdf).pvalue > 1e-6
    assert pickle.loads(pickle.dumps(law)).cdf(low[-1]) == law.cdf(low[-1])


def exact_rule(definition, law, values):
    """Points, their probabilities and their densities: Gauss's rule between quantiles, with the oracle's density."""
    chances = special.expit(-np.array([400, 200, 120, 80, 55, 40, 28, 19, 12, 7, 4, 2, 1.0]))
    edges = np.unique(np.concatenate([law.ppf(chances), [law.median()], law.isf(chances)]))
    by_logs = definition.variable is x  # in the distance from the lower end, where a power is smooth
    start = law.support()[0]
    edges = np.log(np.maximum(edges - start, max(1e-15 * start, 1e-290))) if by_logs else edges
    nodes, weights = np.polynomial.legendre.leggauss(14)
    half_widths = np.diff(edges)[:, None] / 2
    points = (edges[:-1, None] + half_widths * (1 + nodes)).ravel()
    weights = (half_widths * weights).ravel()
    if by_logs:
        weights = weights * np.exp(points)
        points = np.minimum(start + np.exp(points), np.nextafter(law.support()[1], 0))
    with mpmath.workdps(30 if definition.cdf.has(gamma, lowergamma, uppergamma) else 400):
        densities = np.array([float(definition.exact("pdf", each, values)) for each in points])
    held = densities > 0
    assert (weights * densities)[held].sum() == pytest.approx(1, abs=1e-9)
    return points[held], (weights * densities)[held], densities[held]


def check_moments(definition, law, values, finite):
    points, chances, densities = exact_rule(definition, law, values)
    mean = chances @ points / chances.sum()
    spread = math.sqrt(chances @ (points - mean) ** 2) if finite > 1 else np.inf
    with np.errstate(over="ignore"):
        skewness, kurtosis = (chances @ ((points - mean) / spread) ** order for order in (3, 4))
    found = law.stats("mvsk")
    assert_allclose(found[:2], [mean, spread**2], 1e-8)
    assert_allclose(found[2:finite], [skewness, kurtosis - 3][: max(finite - 2, 0)], 1e-8, 1e-8)
    assert not np.isfinite(found[finite:]).any()
    assert_allclose(law.entropy(), -chances @ np.log(densities), 1e-8, 1e-8)
    assert_allclose(law.moment(min(finite, 3)), chances @ points ** min(finite, 3), 1e-8)
    assert_allclose([law.mean(), law.expect(), law.std(), law.var()], [mean, mean, spread, spread**2], 1e-8)
    assert_allclose(law.cdf([*law.interval(0.4), law.median()]), [0.3, 0.7, 0.5], RTOL)
    low, high = law.ppf(special.expit(-2.0)), law.isf(special.expit(-7.0))  # two of the rule's edges
    between = (low < points) & (points < high)
    middle_mean = np.average(points[between], weights=chances[between])
    assert_allclose(law.expect(lb=low, ub=high, conditional=True), middle_mean, 1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("kind", ["ordinary", "extreme"])
@pytest.mark.parametrize("name", LAWS)
def test_densities_tails_and_quantiles(name, kind, unit):
    definition = LAWS[name]
    values = definition.values(getattr(definition, kind), unit)
    law = definition.family(*values)
    quantiles = law.ppf(CHANCES), law.isf(CHANCES)
    check_quantiles(definition, law, values, quantiles)
    check_functions(definition, law, values, quantiles)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "unit"), [("ordinary", UNITS[2]), ("extreme", UNITS[1])])
@pytest.mark.parametrize("name", LAWS)
def test_moments_draws_and_systems(name, kind, unit):
    definition = LAWS[name]
    values = definition.values(getattr(definition, kind), unit)
    law = definition.family(*values)
    check_moments(definition, law, values, definition.moments[kind == "extreme"])
    if kind == "extreme":
        check_systems(law)
