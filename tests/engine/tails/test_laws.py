"""Every kind of law: SciPy's, the papers', and a user's own."""

import itertools
import time

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats
from scipy.stats._distr_params import distcont

import cascade
from cascade import AccuracyError, Cascade
from cascade_engine.tails.scipy_laws import ACCURATE
from cascade_engine.tails.standard_laws import ScipyTails, logit_of
from cascade_engine.tails.tabulated import tabulate

# Too slow to integrate or, for the circular vonmises, not a law on the line.
MAY_BE_REFUSED = {"ksone", "kstwo", "levy_stable", "studentized_range", "vonmises"}
EXAMPLES = [getattr(stats, name)(*shapes) for name, shapes in distcont]
OURS = [cascade.lindley(0.3), cascade.generalized_exponential(2.5, 0.7), cascade.new_rayleigh_pareto(3, 2, 0.5)]


def name_of(law):
    return law.dist.name


@pytest.mark.parametrize("law", EXAMPLES + OURS, ids=name_of)
@pytest.mark.slow
def test_one_law_on_both_sides_gives_one_over_r_r_plus_one(law):
    try:
        marginals = Cascade(strength=law, stress=law, n=3).marginals()
    except AccuracyError as error:
        assert name_of(law) in MAY_BE_REFUSED and name_of(law) in str(error)
    else:
        assert_allclose(marginals, [1 / 2, 1 / 6, 1 / 12], rtol=1e-10)


@pytest.mark.parametrize("law", [law for law in EXAMPLES + OURS if type(law.dist) in ACCURATE], ids=name_of)
def test_trusted_families_agree_with_their_density_in_both_tails(law):
    own, rows = ScipyTails(law.dist, [np.array(float(shape)) for shape in law.args]), np.zeros(12, int)
    t = np.array([[-240.0, -150, -80, -30, -10, -1, 1, 10, 30, 80, 150, 240]])
    with np.errstate(all="ignore"):
        z = own.quantile(t, rows)
        ends = np.array([end for end in law.support() if np.isfinite(end)])
        resolved = (np.abs(z[..., None] - ends) > 1e-3 * np.abs(ends)).all(axis=-1)
        assert resolved.sum() >= 2
        assert_allclose(logit_of(own, z, rows)[resolved], t[resolved], rtol=0, atol=1e-11)
        table = tabulate("law", law.support(), law.pdf, (law.cdf, law.sf))
        assert_allclose(logit_of(table, z, rows)[resolved], t[resolved], rtol=0, atol=1e-9)


@pytest.mark.parametrize("theta", [1e-6, 0.01, 1, 300])
def test_lindley_against_high_precision(theta):
    law, tails = cascade.lindley(theta), np.geomspace(1e-110, 0.5, 24)
    with mpmath.workdps(250):
        rate = mpmath.mpf(theta)
        survival = lambda x: (1 + rate * x / (1 + rate)) * mpmath.exp(-rate * x)  # noqa: E731
        assert_allclose([float(1 - survival(x)) for x in law.ppf(tails)], tails, rtol=1e-12)
        assert_allclose([float(survival(x)) for x in law.isf(tails)], tails, rtol=1e-12)
    assert stats.kstest(law.rvs(5000, random_state=1), law.cdf).pvalue > 1e-3


def test_the_papers_parameters():
    assert cascade.generalized_exponential(2, 3).cdf(0.5) == pytest.approx((1 - np.exp(-1.5)) ** 2)
    assert cascade.new_rayleigh_pareto(3, 2, 0.5).sf(1) == pytest.approx(np.exp(-0.25))
    assert cascade.lindley(2).mean() == pytest.approx(4 / 6)


class DensityOnly(stats.rv_continuous):
    def _pdf(self, x, centre):
        return np.exp(-((x - centre) ** 2) / 2) / np.sqrt(2 * np.pi)


class CareLessTails(stats.rv_continuous):
    def _pdf(self, x):
        return np.exp(-x)

    def _cdf(self, x):
        return 1 - np.exp(-x)


class DistributionOnly(stats.rv_continuous):
    def _cdf(self, x):
        return 1 - np.exp(-x)


@pytest.mark.parametrize("centre", [3.0, 25.0, 803.0])
def test_a_law_given_by_its_density_alone(centre):
    failure = Cascade(strength=DensityOnly()(centre + 25), stress=DensityOnly()(centre)).failure_probability()
    assert failure == pytest.approx(special.ndtr(-25 / np.sqrt(2)), 1e-10, 0)


def test_careless_tails_are_rebuilt_from_the_density():
    law = CareLessTails(a=0)
    assert Cascade(strength=200, stress=law()).failure_probability() == pytest.approx(np.exp(-200), 1e-10, 0)
    assert Cascade(strength=law(scale=1e40), stress=law()).failure_probability() == pytest.approx(1e-40, 1e-10, 0)


@pytest.mark.slow
def test_a_distribution_function_alone_gives_what_it_can():
    law = DistributionOnly(a=0)
    assert Cascade(strength=law(scale=3), stress=law()).reliability() == pytest.approx(0.75, rel=1e-10)
    for system in ({"strength": 22, "stress": law()}, {"strength": law(scale=np.exp(22)), "stress": 1}):
        with pytest.raises(AccuracyError, match=r"reached a relative error of .*DistributionOnly.*pass rtol="):
            Cascade(**system).failure_probability()
        assert Cascade(**system, rtol=1e-4).failure_probability() == pytest.approx(np.exp(-22), 1e-4, 0)
    with pytest.raises(AccuracyError):
        Cascade(strength=100, stress=law()).failure_probability()


def test_a_density_that_is_not_one_is_refused():
    with pytest.raises(AccuracyError, match="CareLessTails"):
        Cascade(strength=1, stress=CareLessTails(a=1)()).reliability()


def test_a_histogram_with_a_gap():
    law = stats.rv_histogram(([1, 0, 3], [0, 1.1, 2.3, 3.3]), density=False)()
    assert Cascade(strength=stats.uniform(0, 4), stress=law).failure_probability() == pytest.approx(
        (0.25 * 0.55 + 0.75 * 2.8) / 4, rel=1e-10
    )


def test_two_accurate_tails_need_no_density():
    class BothTails(stats.rv_continuous):
        def _cdf(self, x):
            return -np.expm1(-x)

        def _sf(self, x):
            return np.exp(-x)

    law = BothTails(a=0)
    assert Cascade(strength=law(scale=1e30), stress=law()).failure_probability() == pytest.approx(1e-30, 1e-10, 0)


def test_a_density_with_a_second_narrow_peak():
    class TwoPeaks(stats.rv_continuous):
        def _pdf(self, x):
            return 0.999 * stats.norm.pdf(x, 100, 10) + 0.001 * stats.norm.pdf(x, 700, 1)

    assert Cascade(strength=500, stress=TwoPeaks()()).failure_probability() == pytest.approx(0.001, rel=1e-10)


def test_a_law_with_a_list_for_its_parameter():
    assert Cascade(strength=stats.poisson_binom([0.1, 0.5, 0.9]), stress=3).reliability() == pytest.approx(0.045)


def subclass(support=(0, np.inf), **methods):
    return type("Mine", (stats.rv_continuous,), methods)(a=support[0], b=support[1])


def akash_pdf(self, x, t):
    return t**3 / (t**2 + 2) * (1 + x**2) * np.exp(-t * x)


def akash_cdf(self, x, t):
    return 1 - (1 + t * x * (t * x + 2) / (t**2 + 2)) * np.exp(-t * x)


@pytest.mark.parametrize(
    ("methods", "form"),
    [
        ({"_cdf": lambda self, x, t: 1 - (1 + t * x * (t * x + 2) / (t + 2)) * np.exp(-t * x)}, "cdf"),
        ({"_cdf": lambda self, x, t: akash_cdf(self, x, t * 1.0001)}, "cdf"),
        ({"_cdf": akash_cdf, "_pdf": lambda self, x, t: 0.98 * akash_pdf(self, x, t)}, "cdf"),
        ({"_cdf": akash_cdf, "_sf": lambda self, x, t: np.exp(-t * x)}, "sf"),
        ({"_sf": lambda self, x, t: np.exp(-t * x)}, "(cdf|sf)"),
        ({"_cdf": akash_cdf, "_ppf": lambda self, p, t: -np.log1p(-p) / t}, "ppf"),
    ],
)
def test_forms_that_contradict_each_other_are_refused(methods, form):
    system = Cascade(strength=subclass(**{"_pdf": akash_pdf} | methods)(1.5), stress=stats.expon())
    for ask in (system.reliability, lambda: system.simulate(10)):
        with pytest.raises(AccuracyError, match=rf"the {form} of strength \(Mine\) contradicts .* is \d"):
            ask()


def test_a_contradiction_in_a_law_of_the_newer_kind():
    class Misprinted:
        __make_distribution_version__ = "1.16.0"
        parameters, support = {"rate": {"endpoints": (0, np.inf)}}, {"endpoints": (0, np.inf)}

        def pdf(self, x, rate):
            return rate * np.exp(-rate * x)

        def cdf(self, x, rate):
            return -np.expm1(-x / rate)

    made = stats.make_distribution(Misprinted())
    assert Cascade(strength=made(rate=1), stress=1).reliability() == pytest.approx(np.exp(-1))
    with pytest.raises(AccuracyError, match="contradicts its density"):
        Cascade(strength=made(rate=2), stress=1).reliability()


def test_a_narrow_peak_that_only_the_cdf_shows_is_no_contradiction():
    def mixed(method):
        return lambda self, x: 0.99 * method(x, 100, 10) + 0.01 * method(x, 700.3, 1e-3)

    law = subclass((-np.inf, np.inf), _pdf=mixed(stats.norm.pdf), _cdf=mixed(stats.norm.cdf))
    assert Cascade(strength=500, stress=law()).failure_probability() == pytest.approx(0.01, rel=1e-10)


def test_no_answer_depends_on_the_clock(monkeypatch):
    for clock in ("thread_time", "process_time", "perf_counter", "monotonic"):
        monkeypatch.setattr(time, clock, itertools.count(step=1e3).__next__)
    assert Cascade(strength=CareLessTails(a=0)(scale=3), stress=stats.expon()).reliability() == pytest.approx(0.75)


@pytest.mark.parametrize(("a", "b"), [(0.5, 2), (2, 0.5), (0.3, 0.1), (2, 0.9)])
@pytest.mark.slow
def test_a_density_with_a_pole_is_computed_or_asks_for_the_cdf(a, b):
    pdf = {"_pdf": lambda self, x, a, b: a * b * x ** (a - 1) * (1 - x**a) ** (b - 1)}
    cdf, mean = {"_cdf": lambda self, x, a, b: 1 - (1 - x**a) ** b}, b * special.beta(1 + 1 / a, b)
    try:
        reliability = Cascade(strength=subclass((0, 1), **pdf)(a, b), stress=stats.uniform()).reliability()
    except AccuracyError as error:
        assert b < 1 and "infinite at x = 1: add the cdf" in str(error)
    else:
        assert reliability == pytest.approx(mean, rel=1e-10)
    law = subclass((0, 1), **pdf, **cdf)(a, b)
    assert Cascade(strength=law, stress=stats.uniform()).reliability() == pytest.approx(mean, rel=1e-10)
    assert Cascade(strength=stats.uniform(), stress=law).failure_probability() == pytest.approx(mean, rel=1e-10)


@pytest.mark.parametrize(("values", "methods"), [(4, {}), (4, {"_cdf": akash_cdf}), (300, {"_cdf": akash_cdf})])
@pytest.mark.slow
def test_a_users_law_with_arrays_is_drawn_without_solving_draw_by_draw(values, methods):
    calls = itertools.count()
    law = subclass(_pdf=lambda self, x, t: next(calls) * 0 + akash_pdf(self, x, t), **methods)
    t, trials = np.linspace(0.5, 3, values), 400_000 // values
    simulated = Cascade(strength=law(t), stress=2).simulate(trials, rng=1)
    assert np.all(np.abs(simulated.failure_probability - akash_cdf(law, 2, t)) < 4.5 * simulated.standard_error)
    assert next(calls) < 1000


@pytest.mark.slow
def test_interpolated_quantiles_are_closer_than_a_simulation_can_tell():
    t, no_rows = np.linspace(-20, 20, 4001), np.zeros(0, int)
    for law in (stats.gamma(0.3), stats.cauchy(), stats.rv_histogram(([1, 0, 3], [0, 1, 2, 3]), density=False)()):
        with np.errstate(all="ignore"):
            z = tabulate("law", law.support(), law.pdf, None).sample_at(t, no_rows)
        tail = special.expit(-np.abs(t))
        assert np.all(np.abs(np.where(t < 0, law.cdf(z), law.sf(z)) - tail) < 1e-5 * np.sqrt(tail))


@pytest.mark.parametrize(
    ("cdf", "said"),
    [
        (lambda x: np.exp(-x), "falls at x"),
        (lambda x: 0.9 * (1 - np.exp(-x)), "tends to 0.9, not to 1"),
        (lambda x: 1 - (1 + 2 * x) * np.exp(-x), r"is -0\.21\d* at x = 0\.5"),
        (lambda x: (1 - np.exp(-x)) * (1 + 1.5 * np.exp(-x)), r"is 1\.04\d* at x"),
        (lambda x: 1 - np.exp(-x) * (1 + 0.8 * x * np.sin(x) ** 2), "falls at x"),
    ],
)
def test_a_cdf_alone_that_is_not_one_is_refused(cdf, said):
    system = Cascade(strength=subclass(_cdf=lambda self, x: cdf(x))(), stress=stats.expon())
    for ask in (system.reliability, lambda: system.simulate(10)):
        with pytest.raises(AccuracyError, match=f"the cdf of strength .* {said}"):
            ask()


def test_a_sampler_of_another_law_is_refused():
    def law(mean):
        return subclass(
            _pdf=lambda self, x: np.exp(-x),
            _rvs=lambda self, size=None, random_state=None: random_state.exponential(mean, size),
        )()

    assert Cascade(strength=law(1), stress=stats.expon()).simulate(10**4, rng=1).reliability == pytest.approx(
        0.5, abs=0.02
    )
    with pytest.raises(AccuracyError, match="the rvs of strength .* contradicts"):
        Cascade(strength=law(2), stress=stats.expon()).simulate(10)


@pytest.mark.parametrize("power", [0.5, 0.2])
@pytest.mark.slow
def test_a_pole_inside_the_support_is_no_contradiction(power):
    law = subclass(
        (0, 2),
        _pdf=lambda self, x: power / 2 * np.abs(x - 1) ** (power - 1),
        _cdf=lambda self, x: 0.5 + np.sign(x - 1) * np.abs(x - 1) ** power / 2,
    )
    assert Cascade(strength=law(), stress=1.25).failure_probability() == pytest.approx(0.5 + 0.25**power / 2, 1e-10)


def test_a_function_of_one_number_is_named():
    with pytest.raises(TypeError, match="must work on NumPy arrays"):
        Cascade(strength=subclass((0, 2), _pdf=lambda self, x: x if x < 1 else 2 - x)(), stress=1).reliability()


def test_a_constructors_argument_is_kept_or_its_loss_is_told():
    class WithRate(stats.rv_continuous):
        def __init__(self, rate=1, **options):
            super().__init__(**options)
            self.rate = rate

        def _pdf(self, x):
            return self.rate * np.exp(-self.rate * x)

    system = Cascade(strength=WithRate(3, a=0), stress=stats.expon())
    assert system.failure_probability() == pytest.approx(0.75)
    assert system != Cascade(strength=WithRate(2, a=0), stress=stats.expon())
    with pytest.warns(UserWarning, match="strength has the default for rate"):
        Cascade(strength=WithRate(3, a=0)(), stress=1)


@pytest.mark.parametrize("form", ["cdf", "sf"])
def test_a_discrete_law_is_held_to_its_pmf(form):
    def law(ratio):
        tails = {
            "cdf": lambda self, k: 1 - ratio ** (np.floor(k) + 1),
            "sf": lambda self, k: ratio ** (np.floor(k) + 1),
        }
        return type(
            "Mine", (stats.rv_discrete,), {"_pmf": lambda self, k: 0.5 ** (k + 1), f"_{form}": tails[form]}
        )(a=0)()

    assert Cascade(strength=law(0.5), stress=1.5).reliability() == pytest.approx(0.25)
    system = Cascade(strength=law(0.4), stress=stats.expon())
    for ask in (system.reliability, lambda: system.simulate(10)):
        with pytest.raises(AccuracyError, match=f"the {form} of strength .* contradicts its pmf: at x = "):
            ask()


def test_two_tails_without_a_density_must_add_up():
    law = subclass(_cdf=lambda self, x: -np.expm1(-x), _sf=lambda self, x: np.exp(-1.001 * x))()
    system = Cascade(strength=stats.expon(), stress=law, n=2, attacks=3)
    for ask in (system.reliability, lambda: system.simulate(10)):
        with pytest.raises(AccuracyError, match="the sf of stress .* contradicts its cdf"):
            ask()


def test_a_rounded_constant_in_a_density_is_named():
    with pytest.raises(AccuracyError, match=r"rtol=.* integrates to 1\.0005 "):
        Cascade(strength=subclass(_pdf=lambda self, x: 1.0005 * np.exp(-x))(), stress=stats.expon()).reliability()
