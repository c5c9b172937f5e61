import sys
import tracemalloc

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from numpy.testing import assert_allclose
from scipy import stats

from cascade import Cascade, estimate, fit, study
from cascade.output import progress_bar
from cascade_engine.fitting import maximum_likelihood
from cascade_engine.fitting.maximum_likelihood import maximum
from cascade_engine.fitting.methods import METHODS
from cascade_engine.fitting.samples import as_sample

EXPONENTIAL = {"strength": stats.expon(scale=3), "stress": stats.expon(), "rng": 1}
FITTED = EXPONENTIAL | {"strength_family": "exponential", "stress_family": "exponential"}
WEIBULL = {"strength": stats.weibull_min(5, scale=400), "stress": stats.weibull_min(5, scale=300), "rng": 1}


@pytest.mark.slow
@pytest.mark.parametrize("size", [5, (20, 8)])
def test_the_exact_errors_for_exponential_laws(size):
    (row,) = study(**FITTED, sizes=[size], replications=8000).itertuples()
    ratio = stats.f(*2 * np.broadcast_to(size, 2))
    first, second, fourth = (ratio.expect(lambda f, p=p: (3 * f / (3 * f + 1) - 0.75) ** p) for p in (1, 2, 4))
    assert (row.size, row.method, row.failed) == (size, "mle", 0) and row.truth == pytest.approx(0.75)
    assert abs(row.bias - first) < 3 * row.bias_se and abs(row.mse - second) < 3 * row.mse_se
    errors = np.sqrt(np.array([second - first**2, fourth - second**2]) / 8000)
    assert_allclose([row.bias_se, row.mse_se], errors, rtol=0.08)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_is_that_of_fit_on_the_same_samples(method):
    def one_by_one(strengths, stresses):
        laws = fit(strengths, "weibull", method).law, fit(stresses, "lognormal", method).law
        return Cascade(strength=laws[0], stress=laws[1], n=2, k=0.8).reliability()

    # Not a tiny size, at which a sum of squares can have two minima.
    families = {"strength_family": "weibull", "stress_family": "lognormal"}
    table = study(**WEIBULL, **families, n=2, k=0.8, sizes=[30], methods=[method, one_by_one], replications=6)
    assert list(table) == ["size", "method", "truth", "bias", "bias_se", "mse", "mse_se", "failed"]
    assert list(table.method) == [method, "one_by_one"]
    assert_allclose(*table[["bias", "mse", "failed"]].to_numpy(), rtol=1e-4)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:pareto")
@pytest.mark.parametrize(
    "given",
    [
        WEIBULL | {"strength_family": "weibull", "stress_family": "weibull", "common": ["c"]},
        {"strength": stats.pareto(3, scale=2), "stress": 3, "strength_family": stats.pareto},
    ],
    ids=["common shape", "edge and known load"],
)
def test_unusual_fits_are_those_of_estimate(given):
    def by_estimate(strengths, stresses):
        sides = {"strength": strengths} | ({"stress": stresses} if "stress_family" in given else {})
        return estimate(**given | sides, draws=512).reliability

    table = study(**given | {"rng": 1}, sizes=12, methods=["mle", by_estimate], replications=3)
    assert_allclose(*table[["bias", "mse"]].to_numpy(), rtol=1e-4)
    assert not table.failed.any()


def test_failures_are_counted():
    def cautious(strengths, stresses):
        if strengths.min() < 0:
            raise ValueError("a negative strength")
        return 0.5

    given = {"strength": stats.norm(2.5, 1), "stress": 1, "strength_family": "exponential", "rng": 1}
    with pytest.warns(UserWarning, match="cautious raised ValueError.*a negative strength"):
        table = study(**given, sizes=[20], methods=["mle", cautious], replications=300)
    assert table.failed[0] == table.failed[1] == pytest.approx(300 * (1 - stats.norm.cdf(2.5) ** 20), abs=17)
    assert table.bias[1] == pytest.approx(0.5 - table.truth[1])


@pytest.mark.slow
def test_intervals_are_measured_on_the_same_samples():
    def exact(strengths, stresses):
        ratios = strengths.mean() / stresses.mean() / np.append(1, stats.f.ppf([0.9, 0.1], 12, 12))
        return ratios / (1 + ratios)

    given = FITTED | {"sizes": [6], "replications": 80, "confidence": 0.8}
    table = study(**given, methods={"ours": "mle", "theirs": exact}, intervals=True)
    assert_allclose(*table[["bias", "coverage", "length", "no_interval"]].to_numpy(), rtol=1e-6)
    assert abs(table.coverage[0] - 0.8) < 3 * table.coverage_se[0]
    assert table.bias[0] == study(**given).bias[0] != study(**given | {"rng": 2}).bias[0]


@pytest.mark.slow
def test_memory_is_level_in_the_replications():
    def peak(replications):
        tracemalloc.start()
        study(**FITTED, sizes=[30], replications=replications)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(2500) < 1.3 * peak(500)


def test_progress_reaches_the_end():
    calls = []
    study(**FITTED, sizes=[5, 6], replications=300, progress=lambda *at: calls.append(at))
    assert calls == [(1, 4), (2, 4), (3, 4), (4, 4)]


@pytest.mark.slow
def test_a_notebook_shows_a_bar_and_keeps_none():
    code = (
        "import time\nfrom cascade.output.progress_bar import watching\n"
        "with watching('x', True) as advance:\n    for done in range(1, 5): time.sleep(0.2); advance(done, 4)"
    )
    notebook, shown = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), []

    class Watcher(NotebookClient):
        def process_message(self, message, *rest):
            shown.append(message["content"].get("data", {}).get("text/plain", ""))
            return super().process_message(message, *rest)

    Watcher(notebook).execute()
    assert any("% |###" in each for each in shown)
    assert [each.data for each in notebook.cells[0].outputs] == [{}]


@pytest.mark.parametrize("terminal", [True, False])
def test_only_a_terminal_shows_a_bar(monkeypatch, capsys, terminal):
    monkeypatch.setattr(progress_bar, "PAUSE", -1)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with progress_bar.watching("study", True) as advance:
        advance(1, 2)
    assert ("study:  50%" in capsys.readouterr().err) == terminal


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sizes": [0]}, "sizes"),
        ({"sizes": [5, 5]}, "all different"),
        ({"replications": 2.5}, "replications"),
        ({"methods": ["bayes"]}, "one of mle"),
        ({"methods": [lambda x, y: 1, lambda x, y: 0]}, "different names"),
        ({"methods": [lambda x, y: None]}, "must return a reliability"),
        ({"strength_family": None, "stress_family": None}, "mle needs strength_family"),
        ({"strength_family": "auto"}, "one of exponential"),
        ({"n": 2, "k": np.ones(2)}, "one system"),
        ({"methods": [lambda x, y: (0.5, 0.6, 0.4)]}, "low, high"),
        ({"methods": [lambda x, y: {"R(1)": 0.5}]}, "this study is of reliability"),
        ({"methods": [lambda x, y: 0.5], "quantities": "parameters"}, "this study is of strength scale"),
        ({"methods": "moments", "observe": lambda x, rng: stats.CensoredData(x, right=[1])}, "only by mle"),
        ({"quantities": "parameters", "strength_family": "weibull"}, "no true values"),
        ({"quantities": "parameters", "strength": stats.expon(1, 3)}, "no true values"),
        ({"quantities": ["bias"]}, "some of reliability"),
        ({"interval": "wald"}, "one of pivot"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        study(**FITTED | changes)


def first_six(values, rng):
    failures = np.sort(values)[:6]
    return stats.CensoredData(failures, right=np.full(values.size - 6, failures[-1]))


@pytest.mark.slow
def test_type_ii_censoring_gives_the_exact_errors_and_coverage():
    kinds = ["reliability", "parameters"]
    table = study(**FITTED, sizes=15, observe=first_six, interval="delta", quantities=kinds, replications=2000)
    assert list(table.quantity) == ["reliability", "strength scale", "stress scale"]
    assert_allclose(table.truth, [0.75, 3, 1])
    ratios = 3 * stats.f.ppf((np.arange(10**4) + 0.5) / 10**4, 12, 12)
    estimates = ratios / (1 + ratios)
    covered = np.abs(estimates - 0.75) < 1.959964 * estimates * (1 - estimates) / 3**0.5
    scale_covered = np.ptp(stats.gamma.cdf(6 / (1 + np.array([-1, 1]) * 1.959964 / 6**0.5), 6))
    for name, exact in {
        "bias": [estimates.mean() - 0.75, 0, 0],
        "mse": [np.mean((estimates - 0.75) ** 2), 9 / 6, 1 / 6],
        "coverage": [covered.mean(), scale_covered, scale_covered],
    }.items():
        assert (np.abs(table[name] - exact) < 3 * table[f"{name}_se"]).all()


def stop_at_350(values, rng):
    return stats.CensoredData.right_censored(values.clip(max=350), values > 350)


def in_classes(values, rng):
    return stats.CensoredData(
        left=[200] * (values < 200).sum(), interval=values[values >= 200, None] // 50 * 50 + [0, 50]
    )


@pytest.mark.parametrize("observe", [first_six, stop_at_350, in_classes])
def test_censored_replications_are_those_of_estimate(observe):
    given = WEIBULL | {"strength_family": "weibull", "stress_family": "weibull", "n": 2, "k": 0.8}

    def alone(strengths, stresses):
        found = estimate(**given | {"strength": strengths, "stress": stresses}, interval="delta")
        shape, error = found.stress_fit.parameters["c"], found.stress_fit.standard_errors["c"]
        first = found.by_components[0]
        return {
            "reliability": (found.reliability, *found.reliability_interval),
            "R(1)": (first.reliability, *first.reliability_interval),
            "stress c": shape + np.array([0, -1.959964, 1.959964]) * error,
        }

    plan = {"sizes": 20, "replications": 4, "quantities": ["reliability", "parameters", "marginals"]}
    table = study(**given, **plan, methods=["mle", alone], observe=observe, interval="delta")
    table = table.set_index(["method", "quantity"])[["bias", "mse", "length", "failed"]]
    assert len(table.loc["mle"]) == 7 and len(table.loc["alone"]) == 3
    assert_allclose(table.loc["mle"].loc[table.loc["alone"].index], table.loc["alone"], rtol=1e-3)


@pytest.mark.parametrize(("interval", "power"), [("bootstrap", 1), ("pivot", -1)])
def test_the_length_of_intervals_for_a_scale(interval, power):
    given = FITTED | {"stress_family": None, "confidence": 0.8, "draws": 200, "replications": 12}
    (row,) = study(**given, sizes=15, observe=first_six, interval=interval, quantities="parameters").itertuples()
    exact = np.ptp(stats.gamma.ppf([0.1, 0.9], 6, scale=1 / 6) ** power)
    assert row.length / (row.truth + row.bias) == pytest.approx(exact, rel=0.06) and not row.no_interval


@pytest.mark.slow
def test_a_lower_strength_has_no_exact_pivot():
    laws = {"strength": stats.expon(scale=10), "lower_strength": stats.expon(), "stress": stats.expon(scale=0.5)}
    table = study(**laws, stress_family="exponential", sizes=[10], intervals=True, replications=30, rng=1)
    assert table.coverage[0] > 0.8 and table.length[0] == pytest.approx(0.217, abs=0.03)


@pytest.mark.slow
def test_moments_lose_no_replication_of_a_heavy_tail():
    given = {"strength": stats.pareto(3), "stress": 1.2, "strength_family": stats.pareto, "rng": 1}
    assert study(**given, sizes=[20], methods="moments", replications=100).failed[0] == 0


def test_a_function_that_always_fails_keeps_its_rows():
    methods = {"failing": lambda x, y: {"stress scale": np.nan}, "mean": lambda x, y: {"stress scale": y.mean()}}
    table = study(**FITTED, sizes=5, methods=methods, quantities="parameters", replications=3)
    assert table[["method", "failed"]].to_numpy().tolist() == [["failing", 3], ["failing", 3], ["mean", 0]]


def test_a_likelihood_that_rises_without_end_fails_at_once_and_as_it_would_alone(monkeypatch):
    """A Lomax sample has no estimate if it scatters less than an exponential one."""

    def alone(strengths, _):
        found = maximum(as_sample(strengths, "strength"), stats.lomax)
        return 0.5 if found.is_peak else np.nan

    options = {"strength": stats.lomax(4), "stress": 0.1, "strength_family": stats.lomax, "sizes": 20, "rng": 1}
    one_by_one = study(**options, methods=alone, replications=12)
    monkeypatch.setattr(maximum_likelihood, "simplex", None)
    assert 0 < study(**options, replications=12).failed[0] == one_by_one.failed[0] < 12
