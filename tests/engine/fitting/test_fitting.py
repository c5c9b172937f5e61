import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import cascade
from cascade import fit
from cascade.laws import FAMILIES
from cascade_engine.fitting.fits import rank_families
from cascade_engine.fitting.samples import ImpossibleValueError

BOLTS = np.array([352, 371, 380, 388, 395, 401, 407, 413, 421, 436])
VALUES = stats.gamma(4).rvs(40, random_state=3)
LOADS = np.resize([2.0, 3, 4, 5, 6], 40)
CENSORED = {
    "left": {"uncensored": VALUES[VALUES > 3], "left": np.full((VALUES <= 3).sum(), 3.0)},
    "classes": {"interval": 2 * np.column_stack([VALUES // 2, VALUES // 2 + 1])},
    "pass or fail": {"left": LOADS[VALUES < LOADS], "right": LOADS[VALUES >= LOADS]},
    "all kinds": {"uncensored": VALUES[:9], "left": [2, 3], "right": [0, 5, 6], "interval": [[1, 2], [11, 12]]},
}


class Akash(stats.rv_continuous):
    def _pdf(self, x, t):
        return t**3 / (t**2 + 2) * (1 + x**2) * np.exp(-t * x)


class Hazard(stats.rv_continuous):
    """Weibull's law as papers often write it, where the rate depends steeply on the units."""

    def _pdf(self, x, rate, c):
        return rate * c * x ** (c - 1) * np.exp(-rate * x**c)

    def _cdf(self, x, rate, c):
        return -np.expm1(-rate * x**c)


@pytest.mark.parametrize("unit", [1, 1e-6, 1e6])
@pytest.mark.parametrize("family", ["weibull", stats.weibull_min, Hazard(a=0)], ids=["name", "scipy", "own"])
def test_weibull_shape_in_any_units(unit, family):
    assert fit(BOLTS * unit, family).parameters["c"] == pytest.approx(19.0272235, rel=1e-6)


@pytest.mark.parametrize(
    ("values", "family", "named", "shape"),
    [
        (BOLTS * 1e6, Hazard(a=0), "weibull", "c"),
        (stats.gamma(2e4).rvs(40, random_state=1), stats.gamma, "gamma", "a"),
    ],
    ids=["a rate in pascals", "a narrow gamma law"],
)
def test_standard_errors_along_a_narrow_ridge(values, family, named, shape):
    exact = fit(values, named).standard_errors[shape]  # its coordinates have no ridge
    assert fit(values, family).standard_errors[shape] == pytest.approx(exact, rel=0.015)


def test_heavy_censoring():
    found = fit(stats.CensoredData([1, 2, 3, 4, 5], right=[6] * 100), "weibull")
    assert found.parameters == pytest.approx({"c": 1.2155449, "scale": 71.832225}, rel=5e-8)
    assert found.law.support()[0] == 0


def assert_is_the_peak(found, uncensored=(), right=(), left=(), interval=()):
    def log_likelihood(**changed):
        law = found.law.dist(**found.fixed | found.parameters | changed)
        between = np.diff(law.cdf(np.reshape(interval, (-1, 2))))
        return sum(map(np.sum, (law.logpdf(uncensored), law.logsf(right), np.log(law.cdf(left)), np.log(between))))

    assert found.log_likelihood == pytest.approx(log_likelihood(), rel=1e-10)
    for name, value in found.parameters.items():
        down, up = (log_likelihood(**{name: value * factor}) - log_likelihood() for factor in (1 - 1e-4, 1 + 1e-4))
        assert abs(up - down) < 1e-3 * -(up + down)  # the peak is within 5e-8 of the value


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("size", "limit"), [(25, np.inf), (25, 4.0), (5000, 4.0)])
def test_every_fit_is_the_peak_of_scipys_own_likelihood(family, size, limit):
    values = stats.gamma(4).rvs(size, random_state=3)
    parts = {"uncensored": values[values < limit], "right": np.full((values >= limit).sum(), limit)}
    assert_is_the_peak(fit(stats.CensoredData(**parts), family), **parts)


@pytest.mark.parametrize("family", [*FAMILIES, stats.fisk, stats.logistic])
@pytest.mark.parametrize("kind", CENSORED)
def test_every_kind_of_censoring(family, kind):
    assert_is_the_peak(fit(stats.CensoredData(**CENSORED[kind]), family), **CENSORED[kind])


def test_pass_or_fail_at_two_loads_matches_both_shares():
    found = fit(stats.CensoredData(left=[300] * 2 + [400] * 7, right=[300] * 8 + [400] * 3), "weibull")
    assert_allclose(found.law.cdf([300, 400]), [0.2, 0.7])
    assert np.isnan(found.ks_distance)


@pytest.mark.parametrize(
    ("law", "fitted"),
    [
        (stats.burr12(3, 1.5, scale=4e8), "c d scale"),
        (stats.genextreme(-0.2, 250, 30), "c loc scale"),
        (stats.t(3, -1e-3, 1e-5), "df loc scale"),
        (stats.johnsonsu(-1, 1, 50, 5), "a b loc scale"),
        (stats.beta(2, 5), "a b"),
        (stats.halfnorm(scale=7), "scale"),
    ],
)
def test_scipys_families(law, fitted):
    values = law.rvs(300, random_state=1)
    found = fit(values, law.dist)
    assert list(found.parameters) == fitted.split() and found.log_likelihood > law.logpdf(values).sum()
    assert_is_the_peak(found, values)


def test_a_family_of_ones_own_is_fitted_as_written():
    found = fit(VALUES, Akash(a=0))
    root = optimize.brentq(lambda t: (t**2 + 6) / (t * (t**2 + 2)) - VALUES.mean(), 0.1, 10)
    assert found.parameters == pytest.approx({"t": root}) and found.fixed == {"loc": 0, "scale": 1}
    assert found.family == "Akash"
    assert_is_the_peak(fit(stats.CensoredData(VALUES, right=[5, 6]), Akash(a=0)), VALUES, right=[5, 6])


def test_fixed_and_freed_parameters():
    found = fit(BOLTS, "weibull", fixed={"c": 2})
    assert found.parameters == pytest.approx({"scale": np.sqrt(np.mean(BOLTS**2))})
    assert found.fixed == {"loc": 0, "c": 2} and found.aic == pytest.approx(2 - 2 * found.log_likelihood)
    shifted = fit(VALUES + 100, "gamma", free="loc")
    assert 95 < shifted.parameters["loc"] < 100 + VALUES.min()
    assert shifted.log_likelihood > fit(VALUES, "gamma").log_likelihood


def test_parameters_that_cannot_be_told_apart():
    with pytest.warns(UserWarning, match="alpha and sigma cannot be told apart, so sigma is held at 1"):
        found = fit(BOLTS, cascade.new_rayleigh_pareto)
    assert found.parameters["lam"] == pytest.approx(19.0272235)
    assert found.aic == pytest.approx(fit(BOLTS, "weibull").aic)


x, a, b, c = sympy.symbols("x a b c", positive=True)


def exponential_with(rate, parameters=None):
    parameters = parameters or list(sympy.ordered(rate.free_symbols))
    return cascade.family(sf=sympy.exp(-rate * x), x=x, parameters=parameters)


@pytest.mark.slow
@pytest.mark.parametrize("mean", [4, 0.95])  # the second leaves room for a term of 1, but the interval does not
@pytest.mark.parametrize("rate", [a + b, a**2 + b, a + b + c, a * b + c, a + b * c], ids=str)
def test_terms_of_a_sum_cannot_be_told_apart(rate, mean):
    values = VALUES * mean / VALUES.mean()
    with pytest.warns(UserWarning, match="cannot be told apart"):
        found = cascade.estimate(strength=values, strength_family=exponential_with(rate), stress=1, rng=1)
    exact = cascade.estimate(strength=values, strength_family="exponential", stress=1)
    assert found.strength_fit.aic == pytest.approx(exact.strength_fit.aic)
    assert found.failure_interval == pytest.approx(exact.failure_interval, rel=0.03)


@pytest.mark.slow
def test_a_ridge_that_neither_0_nor_1_reaches_has_no_standard_errors():
    with pytest.warns(UserWarning, match="no peak|edge"):
        found = fit(VALUES / 100, exponential_with(a + b, {a: (2, 100), b: (2, 100)}))
    assert np.isnan(list(found.standard_errors.values())).all()
    assert found.law.mean() == pytest.approx(VALUES.mean() / 100, 1e-4)


@pytest.mark.slow
def test_a_symbol_names_its_parameter():
    rate = sympy.Symbol("lambda", positive=True)
    weibull = cascade.family(sf=sympy.exp(-rate * x**a), x=x, parameters=[a, rate])
    assert fit(VALUES, weibull, fixed={rate: sympy.Rational(1, 8)}) == fit(
        VALUES, weibull, fixed={"lambda_": 1 / 8}
    )
    sides = {"strength": VALUES[:20], "stress": VALUES[20:], "strength_family": weibull, "stress_family": weibull}
    by_symbol, by_name = (cascade.estimate(**sides, common=common, rng=1) for common in (a, ["a"]))
    assert by_symbol.failure_interval == by_name.failure_interval


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        (stats.pareto, {"b": 1 / np.log(BOLTS / 352).mean(), "scale": 352}),
        (stats.uniform, {"scale": 436}),
        (stats.laplace, {"scale": np.abs(BOLTS - 398).mean()}),
    ],
)
def test_a_maximum_at_an_edge(family, expected):
    with pytest.warns(UserWarning, match="at an edge"):
        found = fit(BOLTS, family)
    assert {name: found.parameters[name] for name in expected} == pytest.approx(expected, rel=1e-5)
    assert np.isnan(found.standard_errors["scale"])


@pytest.mark.slow
def test_a_likelihood_without_a_peak_is_said_to_have_none():
    with pytest.warns(UserWarning, match="no peak"):
        fit(np.linspace(-1, 1, 20), stats.t)


def test_the_measures_of_a_fit():
    normal, spread = fit(BOLTS, "normal"), BOLTS.std()
    assert normal.standard_errors == pytest.approx({"loc": spread / 10**0.5, "scale": spread / 20**0.5}, rel=1e-5)
    assert normal.bic == pytest.approx(2 * np.log(10) - 2 * normal.law.logpdf(BOLTS).sum())
    assert normal.ks_distance == pytest.approx(stats.kstest(BOLTS, normal.law.cdf).statistic)
    gamma = fit(VALUES, stats.gamma)
    a = gamma.parameters["a"]
    assert gamma.standard_errors["a"] == pytest.approx(
        (a / (40 * (a * special.polygamma(1, a) - 1))) ** 0.5, rel=1e-4
    )


def test_moments_agree_with_scipy():
    a, _, scale = stats.gamma.fit(VALUES, floc=0, method="MM")
    assert fit(VALUES, "gamma", "moments").parameters == pytest.approx({"a": a, "scale": scale}, rel=1e-4)
    for family, values in (("weibull", BOLTS), ("gumbel_max", VALUES), (stats.beta, VALUES / 15)):
        assert_allclose(fit(values, family, "moments").law.stats(), (values.mean(), values.var()), rtol=1e-6)


def test_spacings_agree_with_scipy():
    theirs = stats.fit(stats.weibull_min, VALUES, {"c": (1, 5), "scale": (1, 9)}, method="mse", optimizer=polished)
    assert fit(VALUES, "weibull", "spacings").parameters == pytest.approx(
        {"c": theirs.params.c, "scale": theirs.params.scale}, rel=1e-5
    )
    tied, parted = (fit([*BOLTS, 395 + gap], "weibull", "spacings").parameters for gap in (0, 0.01))
    assert tied == pytest.approx(parted, rel=1e-4)


def polished(function, bounds, **_):
    return optimize.minimize(function, np.mean(bounds, axis=1), bounds=bounds, method="Nelder-Mead", tol=1e-10)


@pytest.mark.parametrize("method", ["least_squares", "weighted_least_squares"])
def test_least_squares_agree_with_scipy(method):
    means = np.arange(1, 41) / 41
    spread = np.sqrt(means * (1 - means)) if "weighted" in method else None
    theirs, _ = optimize.curve_fit(
        lambda x, c, scale: stats.weibull_min.cdf(x, c, scale=scale),
        np.sort(VALUES),
        means,
        (2, 4),
        spread,
        ftol=1e-13,
    )
    assert_allclose(list(fit(VALUES, "weibull", method).parameters.values()), theirs, rtol=1e-5)


def test_other_methods_have_standard_errors():
    found = fit(VALUES, "exponential", "moments")
    assert found.standard_errors["scale"] == pytest.approx(VALUES.mean() / 40**0.5, rel=0.1)


@pytest.mark.parametrize(
    ("data", "family", "options", "message"),
    [
        (stats.CensoredData([9], right=[1, 2, 3]), "weibull", {}, "no weibull maximum.*largest value"),
        ([5, 5, 5], "weibull", {}, "all values are equal"),
        ([0.1] * 3, stats.logistic, {}, "all values are equal"),
        (stats.CensoredData(right=[1, 2]), "exponential", {}, "every value is censored"),
        (stats.CensoredData(left=[1, 2]), "exponential", {}, "every value is censored"),
        (stats.CensoredData(left=[3, 4], right=[1, 2]), "normal", {}, "every value could be 3"),
        (stats.CensoredData(left=[1, 1, 4], right=[1, 4, 4]), "weibull", {}, "did not fail more often"),
        ([1, -2, 3], "gamma", {}, "holds -2"),
        ([1, -2, 3], stats.fisk, {}, "holds -2, and the fisk law starts at 0, with loc = 0"),
        (BOLTS, stats.beta, {}, "holds 436, and the beta law ends at 1"),
        ([1, np.nan], "normal", {}, "NaN"),
        ([], "normal", {}, "flat sample"),
        ([1, 2], "Weibul", {}, "one of exponential"),
        ([1, 2], stats.poisson, {}, "continuous SciPy family"),
        ([1, 2], stats.gamma(2), {}, "unfrozen"),
        (BOLTS, "weibull", {"fixed": {"shape": 2}}, "no parameter 'shape': it has c, loc, scale"),
        (BOLTS, "weibull", {"fixed": {"c": -2}}, "no valid weibull law"),
        (BOLTS, "exponential", {"fixed": {"scale": 2}}, "nothing to fit"),
        (BOLTS, "weibull", {"method": "bayes"}, "one of mle"),
        (stats.CensoredData(BOLTS, right=[400]), "weibull", {"method": "moments"}, "only by mle"),
        (BOLTS, stats.cauchy, {"method": "moments"}, "moments finds no cauchy law"),
    ],
)
def test_refusals_say_why(data, family, options, message):
    with pytest.raises(ValueError, match=message):
        fit(data, family, **options)


def test_a_value_that_no_law_can_give_travels_with_its_error():
    with pytest.raises(ImpossibleValueError) as caught:
        fit([1, -2, 3], "gamma")
    assert pickle.loads(pickle.dumps(caught.value)).value == -2


def test_a_comparison_ranks_the_fits_and_gives_reasons():
    found = rank_families(VALUES - 3, FAMILIES, "stress")
    assert [each.family for each in found.fits] == ["gumbel_max", "normal", "gumbel_min"]
    assert len(found.refused) == 7 and "stress holds -" in found.refused["weibull"]


@pytest.mark.slow
def test_a_fit_of_a_notebooks_own_family_opens_in_another_process():
    class Rate(stats.rv_continuous):
        def _pdf(self, x, t):
            return t * np.exp(-t * x)

    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).standard_errors['t'])"
    sent = pickle.dumps(fit(VALUES, Rate(a=0)))
    printed = subprocess.run([sys.executable, "-c", code], input=sent, capture_output=True, check=True).stdout
    assert float(printed) == pytest.approx(1 / VALUES.mean() / 40**0.5, rel=1e-4)


@pytest.mark.slow
def test_least_squares_at_the_bound_of_a_parameter():
    x, rate = sympy.symbols("x rate", positive=True)
    tilt = sympy.Symbol("tilt", real=True)
    cdf = (1 - sympy.exp(-rate * x)) * (1 + tilt * sympy.exp(-rate * x))
    transmuted = cascade.family(cdf=cdf, x=x, parameters={rate: (0, np.inf), tilt: (-1, 1)})
    ranks = np.arange(1, 21) / 21
    sample = stats.gamma(4).ppf(ranks)  # narrower than any law of the family
    best = optimize.minimize_scalar(lambda rate: np.sum((np.expm1(-rate * sample) ** 2 - ranks) ** 2), (0.1, 0.5))
    with pytest.warns(UserWarning):
        found = cascade.fit(sample, transmuted, "least_squares")
    assert found.parameters == pytest.approx({"rate": best.x, "tilt": -1}, rel=1e-5)
    assert "by least_squares is at an edge" in found.notes[-1]


def test_moments_beside_a_pole_at_the_upper_end():
    sample = stats.beta(2, 0.25).ppf(np.arange(1, 21) / 21)
    mean, size = sample.mean(), sample.mean() * (1 - sample.mean()) / sample.var() - 1
    found = cascade.fit(sample, stats.beta, "moments")
    assert found.parameters == pytest.approx({"a": mean * size, "b": (1 - mean) * size}, rel=1e-6)


class Laplace(stats.rv_continuous):
    def _pdf(self, x):
        return np.exp(-np.abs(x)) / 2

    def _stats(self):
        return 0, 2, 0, 3


@pytest.mark.parametrize("family", [stats.laplace, Laplace()], ids=["scipy", "own"])
def test_moments_of_a_density_with_a_corner(family):
    found = fit([1, 2, 4, 7, 11], family, "moments")
    assert found.parameters == pytest.approx({"loc": 5, "scale": 6.6**0.5}) and not found.notes


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*cannot give every value")
@pytest.mark.parametrize(
    "law",
    [stats.gamma(0.1), stats.weibull_min(0.3), stats.pareto(1.5), stats.lognorm(2.5), stats.loglaplace(3)],
    ids=lambda law: law.dist.name,
)
def test_moments_of_poles_and_heavy_tails(law):
    for values in law.rvs((3, 20), random_state=1):
        assert_allclose(fit(values, law.dist, "moments").law.stats(), (values.mean(), values.var()), rtol=1e-6)


def test_a_law_that_cannot_give_the_sample_is_noted():
    with pytest.warns(UserWarning, match="cannot give every value"):
        assert fit([1, 1, 1, 9], stats.uniform, "moments").parameters == pytest.approx({"scale": 6})


@pytest.mark.slow
@pytest.mark.parametrize("spread", [0, 100], ids=["one limit", "many limits"])
def test_a_small_weak_share_has_a_peak(spread):
    class Mixture(stats.rv_continuous):
        def _argcheck(self, p, eta, c):
            return (p > 0) & (p < 1) & (eta > 0) & (c > 0)

        def _pdf(self, x, p, eta, c):
            return p * stats.weibull_min.pdf(x, c, scale=eta) + (1 - p) * stats.weibull_min.pdf(x, 8, scale=1e5)

        def _cdf(self, x, p, eta, c):
            return -p * np.expm1(-((x / eta) ** c)) - (1 - p) * np.expm1(-((x / 1e5) ** 8))

    early = [0.3, 0.3, 0.6, 2.1, 4.4, 7.2, 7.7, 16.2, 17.4, 21.8, 25.6, 26.4, 29.9, 37.5, 41.7, 47.2, 110.5, 112.7]
    found = fit(stats.CensoredData(early, right=np.linspace(1200, 1200 + spread, 2982)), Mixture(a=0))
    assert_allclose(list(found.parameters.values()), [0.006, 24.0431, 0.744326], rtol=1e-5)
    assert_allclose(list(found.standard_errors.values()), [0.00141, 8.00, 0.1425], rtol=1e-3)
    assert not found.notes


@pytest.mark.parametrize("family", ["gamma", stats.gamma])
def test_the_covariance_is_the_inverse_of_the_information(family):
    found = fit(VALUES, family)
    a, scale = found.parameters.values()
    information = 40 * np.array([[special.polygamma(1, a), 1 / scale], [1 / scale, a / scale**2]])
    assert_allclose(found.covariance, np.linalg.inv(information), rtol=1e-4)


@pytest.mark.slow
def test_scale_names_the_users_own_parameter():
    scale = sympy.Symbol("scale", positive=True)
    weibull = cascade.family(sf=sympy.exp(-((x / scale) ** c)), x=x, parameters=[c, scale])
    held = {"scale": 5}
    assert fit(VALUES, weibull, fixed=held).parameters == pytest.approx(
        fit(VALUES, "weibull", fixed=held).parameters
    )
    sides = {"strength": VALUES[:20], "stress": VALUES[20:], "strength_family": weibull, "stress_family": weibull}
    found = cascade.estimate(**sides, common="scale", stress_prior={"scale": stats.gamma(4)}, draws=100, rng=1)
    assert found.strength_fit.parameters["scale_"] == found.stress_fit.parameters["scale_"]


def test_moments_of_ones_own_family():
    law = fit(BOLTS, Hazard(a=0), "moments").law
    assert law.args[1] == pytest.approx(fit(BOLTS, "weibull", "moments").parameters["c"], rel=1e-6)
    assert fit(VALUES, Akash(a=0), "moments").parameters == pytest.approx(fit(VALUES, Akash(a=0)).parameters)


def test_three_moments():
    values = stats.gamma(9).ppf(np.linspace(0.02, 0.98, 25))  # no skew-normal law has a skewness over 1
    law = fit(values, stats.skewnorm, "moments").law
    assert_allclose(law.stats("mvs"), (values.mean(), values.var(), stats.skew(values)), rtol=1e-6)


@pytest.mark.parametrize(
    "values", [[347, 369, 382, 384, 394, 402, 479, 498], [332, 380, 447, 453, 456, 460, 462, 498]]
)
def test_least_squares_take_the_lower_of_two_minima(values):
    ranks = np.arange(1, 9) / 9
    shapes, scales = np.meshgrid(np.geomspace(1, 100, 100), np.linspace(300, 500, 100))
    on_grid = stats.weibull_min.cdf(values, shapes[..., None], scale=scales[..., None])
    fitted = fit(values, "weibull", "least_squares").law.cdf(values)
    assert np.sum((fitted - ranks) ** 2) <= np.sum((on_grid - ranks) ** 2, axis=-1).min()
