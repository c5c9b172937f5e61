"""Families made from formulas: what they take, and what they refuse."""

import mpmath
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import stats
from sympy import exp, oo

import cascade
from cascade import Cascade, family
from cascade_engine.formula_laws.evaluation import Formula

x, a, b, c = sympy.symbols("x a b c", positive=True)
y, mu = sympy.symbols("y mu", real=True)
AKASH_CDF = 1 - (1 + a * x * (a * x + 2) / (a**2 + 2)) * exp(-a * x)
AKASH_PDF = a**3 / (a**2 + 2) * (1 + x**2) * exp(-a * x)


@pytest.mark.slow
def test_it_broadcasts_and_takes_every_option_as_scipys_own_does():
    weibull = family(sf=exp(-((x / b) ** a)), x=x, parameters=[a, b])
    shapes = np.array([[0.6], [5.0]])
    options = {"n": 3, "k": np.array([0.5, 0.9]), "attacks": 30, "strength_correlation": 0.4}
    ours = Cascade(strength=weibull(shapes, 400), stress=weibull(a=2, b=1, loc=10, scale=90), **options)
    theirs = Cascade(strength=stats.weibull_min(shapes, scale=400), stress=stats.weibull_min(2, 10, 90), **options)
    assert_allclose(ours.marginals(), theirs.marginals(), rtol=2e-10)
    for trials in (500, 10_000):  # by solving for each draw, and from a table
        assert_allclose(ours.simulate(trials, rng=1).reliability, theirs.reliability(), atol=2.2 / np.sqrt(trials))
    points = np.array([1.0, 30, 1e4])
    assert_allclose(
        weibull(shapes, 3).logpdf(points), stats.weibull_min(shapes, scale=3).logpdf(points), rtol=1e-12
    )
    assert weibull(2, 3).mean() == pytest.approx(stats.weibull_min(2, scale=3).mean())


def test_supports_that_end_or_move():
    pareto = family(sf=(b / x) ** a, x=x, parameters=[a, b], support=(b, oo))
    assert Cascade(strength=pareto(1.5, 2), stress=pareto(1.5, 1)).failure_probability() == pytest.approx(
        2**-2.5, 1e-10
    )
    triangle = family(cdf=sympy.Piecewise((x**2 / 2, x < 1), (1 - (2 - x) ** 2 / 2, True)), x=x, support=(0, 2))
    assert Cascade(strength=stats.uniform(0, 4), stress=triangle()).failure_probability() == pytest.approx(
        0.25, 1e-10
    )
    kumaraswamy = family(cdf=1 - (1 - x**a) ** b, x=x, parameters=[a, b], support=(0, 1))(0.5, 0.6)
    mean = 0.6 * mpmath.beta(3, 0.6)
    assert Cascade(strength=kumaraswamy, stress=stats.uniform()).reliability() == pytest.approx(float(mean), 1e-10)


@pytest.mark.parametrize(
    ("cdf", "end"),
    [
        ((1 - exp(-a / b * (exp(b * x) - 1))) ** c, oo),
        ((1 - exp(-((x / a) ** b))) ** c, oo),
        (1 - (1 + (x / c) ** a) ** -b, oo),
        ((exp(a * x) - 1) / (exp(a * x) + b * c), oo),
        ((1 - (1 - x**a) ** b) ** c, 1),
    ],
    ids=["exponentiated Gompertz", "exponentiated Weibull", "Burr", "Marshall-Olkin", "Kumaraswamy"],
)
@pytest.mark.slow
def test_a_density_alone_whose_small_shapes_are_past_floating_point(cdf, end):
    arguments = {"x": x, "parameters": [a, b, c], "support": (0, end)}
    law = family(pdf=cdf.diff(x), **arguments)(0.7, 2, 1.5)
    assert law.cdf(0.4) == pytest.approx(float(cdf.subs({a: 0.7, b: 2, c: 1.5, x: 0.4})), 1e-10)
    with pytest.raises(ValueError, match=r"integrates to 0\.99"):
        family(pdf=0.999 * cdf.diff(x), **arguments)


@pytest.mark.slow
def test_a_pole_that_hides_probability_is_refused_at_the_values_that_have_it():
    beta = family(pdf=a * (1 - x) ** (a - 1), x=x, parameters=[a], support=(0, 1))
    assert beta(3).sf(0.5) == pytest.approx(1 / 8, 1e-10)
    with pytest.raises(cascade.AccuracyError, match="add the cdf"):
        beta(0.25).sf(0.5)
    with pytest.raises(ValueError, match=r"integrates to 0\.49"):
        family(pdf=(1 - x) ** -0.75 / 8, x=x, support=(0, 1))


def test_names_that_python_or_scipy_keep_for_themselves():
    rate, scale, z = sympy.symbols("lambda scale z")
    made = family(cdf=1 - exp(-rate * z / scale), x=z, parameters=[rate, scale], support=(0, oo))
    assert made.shapes == "lambda_, scale_" and made(lambda_=2, scale_=4).sf(2) == pytest.approx(np.exp(-1))
    assert made(lambda_=2, scale=4).sf(2) == made(2, scale=4).sf(2) == made(2, 1, scale=4).sf(2) == made(2, 4).sf(2)
    with pytest.raises(ValueError, match="invalid parameters"):
        Cascade(strength=family(cdf=AKASH_CDF, x=x, parameters=[a])(-1), stress=1)


def test_values_at_which_the_formula_is_no_law_are_refused():
    transmuted = (1 - exp(-x)) * (1 + mu * exp(-x))
    with pytest.raises(ValueError, match=r"the density is -.* when mu = 1\.5"):
        family(cdf=transmuted, x=x, parameters=[mu])(np.array([0.5, 1.5]))
    assert np.isnan(family(cdf=transmuted, x=x, parameters={mu: (-1, 1)}).cdf(1, [0.5, 1.5])).tolist() == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"pdf": AKASH_PDF / a}, r"density integrates to 1\.408\d*, not 1 when a = 0\.71"),
        ({"pdf": 1.001 * a / (1 + x) ** (a + 1)}, "density .*integrates to 1.001"),
        ({"pdf": a / (1 + x)}, "density .*integrates to"),
        ({"cdf": 0.999 * AKASH_CDF}, "tends to 0.999 at x = inf, not to 1"),
        ({"cdf": 1 - exp(-a * x - 1)}, r"tends to 0\.632\d* at x = 0, not to 0"),
        ({"cdf": exp(-a * x)}, "wrong way, as a survival function does.* as `sf`"),
        ({"sf": AKASH_CDF}, "wrong way, as a distribution function does.* as `cdf`"),
        ({"sf": exp(-a * x) / 2}, r"survival function tends to 0\.5 at x = 0, not to 1"),
        ({"cdf": a * exp(-a * x)}, r"tends to 0\.71 at x = 0, not to 0"),
        ({"cdf": 1 - exp(a * x)}, "tends to -inf at x = inf.* signs"),
        ({"pdf": a * exp(a * x)}, r"integrates to [^ ]* over its support, not 1 when a = 0\.71\. Check .* signs"),
        ({"pdf": a / x**2 * exp(a / x)}, r"not 1 when a = 0\.71\. Check .* signs"),
        ({"pdf": a * x ** (-a - 1), "support": (0, 1)}, r"not 1 when a = 0\.71\. Check .* signs"),
        ({"pdf": a * x ** (-a - 1) * exp(-(x**a))}, r"not 1 when a = 0\.71\. Check .* signs"),
        ({"cdf": 1 - (1 + 3 * a * x) * exp(-a * x)}, r"the density is -.* at x = "),
        ({"cdf": 1 - exp(-a * y), "x": y}, "tends to -.* at x = -inf"),
        ({"cdf": sympy.sqrt(-a * x)}, "not a real number"),
        (
            {"cdf": sympy.Piecewise((a * x / (2 + 2 * a * x), x < 1), (1 - exp(-9 * x), True))},
            "pieces do not meet, .* at x = ",
        ),
        ({"cdf": AKASH_CDF, "pdf": a * exp(-a * x)}, r"forms disagree: at x = .*pdf is .* derivative of cdf"),
        ({"cdf": AKASH_CDF, "sf": (1 + a * x * (a * x + 2) / (a + 2)) * exp(-a * x)}, "forms disagree: .*sf is"),
        ({"cdf": AKASH_CDF, "parameters": []}, "cdf holds a, which is not"),
        ({"cdf": AKASH_CDF, "parameters": [a, b]}, "b is not in the formula"),
        ({"cdf": AKASH_CDF, "support": (-1, 1)}, "x is a positive symbol"),
        ({"cdf": AKASH_CDF, "support": (2, 1)}, "support must run"),
        ({"cdf": sympy.Integral(AKASH_PDF, x)}, "must be worked out"),
        ({"cdf": "1 - exp(-a*x)"}, "cdf must be a SymPy expression"),
        ({}, "give cdf, sf or pdf"),
    ],
)
@pytest.mark.slow
def test_what_is_not_a_law_is_refused_with_the_place(arguments, said):
    with pytest.raises((ValueError, TypeError), match=said):
        family(**{"x": x, "parameters": [a]} | arguments)


def test_three_forms_that_agree():
    akash = family(cdf=AKASH_CDF, sf=1 - AKASH_CDF, pdf=AKASH_PDF, x=x, parameters=[a])
    (formula,) = cascade.closed_form(strength=AKASH_CDF, stress=AKASH_CDF.subs(a, 2), x=x)
    assert Cascade(strength=akash(1), stress=akash(2)).reliability() == pytest.approx(
        float(formula.subs(a, 1)), 1e-10
    )


@pytest.mark.slow
def test_a_refusal_does_not_scan_the_overflowing_tail_in_mpmath(monkeypatch):
    points = []
    in_mpmath = Formula._in_mpmath
    monkeypatch.setattr(Formula, "_in_mpmath", lambda *given, **more: points.append(1) or in_mpmath(*given, **more))
    with pytest.raises(ValueError, match=r"integrates to 0\.5"):
        family(pdf=((1 - exp(1 - exp(a * x))) ** 2).diff(x) / 2, x=x, parameters=[a])
    assert len(points) < 5_000


def test_an_integrated_cdf_keeps_its_upper_tail_in_floating_point():
    pdf = a**3 / (a**2 + 2) * (1 + x**2) * exp(-a * x)
    _, above, _, error = family(cdf=sympy.integrate(pdf, (x, 0, x)), x=x, parameters=[a]).bounded_tails(100.0, 1.0)
    assert above == pytest.approx((1 + 10_200 / 3) * np.exp(-100), rel=1e-13, abs=0) and error < 1e-12 * above


def test_a_forgotten_support_is_refused():
    with pytest.raises(ValueError, match="not a real number at x = 1.* `support`"):
        cascade.family(cdf=1 - (1 - x**a) ** b, x=x, parameters=[a, b])


GOMPERTZ = 1 - exp(-a / mu * (exp(mu * x) - 1))


@pytest.mark.parametrize(
    "form", [{"cdf": GOMPERTZ}, {"sf": 1 - GOMPERTZ}, {"pdf": GOMPERTZ.diff(x)}], ids=["cdf", "sf", "pdf"]
)
@pytest.mark.slow
def test_a_total_under_one_is_refused_at_the_values_that_have_it(form):
    gompertz = family(**form, x=x, parameters=[a, mu])
    assert gompertz(1, 0.5).sf(1) == pytest.approx(stats.gompertz(2, scale=2).sf(1))
    with pytest.raises(ValueError, match=r"to 0\.(86466|13533).* when a = 1, mu = -0\.5"):
        gompertz(1, -0.5)
    with pytest.raises(ValueError, match=r"to 0\.(86466|13533)"):
        Cascade(strength=gompertz(1, np.array([0.5] * 4 + [-0.5])), stress=1e9).reliability()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*(at an edge|has no peak)")
def test_a_fit_to_a_heavy_tail_stays_a_law():
    fit = cascade.fit(stats.lomax(3).rvs(40, random_state=1), family(cdf=GOMPERTZ, x=x, parameters=[a, mu]))
    assert Cascade(strength=fit.law, stress=1e9).reliability() < 1e-100


def test_values_that_are_no_law_have_no_likelihood():
    gompertz = family(cdf=GOMPERTZ, x=x, parameters=[a, mu])
    assert np.isnan(gompertz.logpdf(1, [[1], [-1]], [0.5, -0.5])).tolist() == [[False, True], [True, True]]
    transmuted = family(cdf=(1 - exp(-x)) * (1 + mu * exp(-x)), x=x, parameters=[mu])
    assert np.isnan(transmuted.logpdf(0.1, [0.5, 1.5])).tolist() == [False, True]


@pytest.mark.parametrize("sf", [(1 + x) ** -a, 1 - x**a / (1 + x**a), (1 + a * sympy.log(1 + x)) * (1 + x) ** -a])
def test_a_tail_that_floating_point_cannot_follow_to_its_end_is_a_law(sf):
    assert family(sf=sf, x=x, parameters=[a])(0.002).sf(3) == pytest.approx(float(sf.subs({a: 0.002, x: 3})))


def test_a_high_power_keeps_its_digits_in_floating_point(monkeypatch):
    law = cascade.family(cdf=(1 - sympy.exp(-x)) ** a, x=x, parameters=[a])(1e9)
    monkeypatch.delattr("cascade_engine.formula_laws.evaluation.Formula._in_mpmath")
    assert law.cdf(20) == pytest.approx(np.exp(1e9 * np.log1p(-np.exp(-20))), rel=1e-12)


def test_a_shifted_law_keeps_its_digits_near_its_end():
    weibull = family(sf=exp(-(((x - c) / b) ** a)), x=x, parameters=[a, c, b], support=(c, oo))
    below, _, error, _ = weibull.bounded_tails(3.5e8 + 1, 1.5, 3.5e8, 2e7)
    assert below == pytest.approx(stats.weibull_min.cdf(1, 1.5, scale=2e7), rel=1e-13, abs=0)
    assert error < 1e-13 * below


@pytest.mark.slow
def test_a_narrow_lognormal_density_in_small_units_stays_in_floating_point(monkeypatch):
    points = []
    in_mpmath = Formula._in_mpmath
    monkeypatch.setattr(Formula, "_in_mpmath", lambda *given, **more: points.append(1) or in_mpmath(*given, **more))
    pdf = exp(-((sympy.log(x) - mu) ** 2) / (2 * a**2)) / (x * a * sympy.sqrt(2 * sympy.pi))
    ours = family(pdf=pdf, x=x, parameters=[mu, a])(-13, 0.02)
    theirs = stats.lognorm(0.02, scale=np.exp(-13))
    assert_allclose(ours.stats(), theirs.stats(), rtol=1e-9)
    assert_allclose(Cascade(strength=ours, stress=theirs.ppf(1e-50)).failure_probability(), 1e-50, rtol=1e-10)
    assert len(points) < 1_000
