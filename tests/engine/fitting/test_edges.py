"""Likelihoods that are greatest at an edge or a corner, one sample at a time and in a study."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from cascade import estimate, fit, study
from cascade_engine.fitting.simplex_search import simplex
from cascade_engine.scipy_internals import censored_parts
from cascade_engine.studies.replications import Replications


def pareto(x):
    return {"b": 1 / np.log(x / x.min()).mean(), "scale": x.min()}


def laplace(x):
    return {"loc": np.median(x), "scale": np.abs(x - np.median(x)).mean()}


def log_laplace(x):
    of_logs = laplace(np.log(x))
    return {"c": 1 / of_logs["scale"], "scale": np.exp(of_logs["loc"])}


EXACT = {  # a law, and its maximum-likelihood estimate
    "pareto": (stats.pareto(3, scale=200), pareto),
    "laplace": (stats.laplace(9, 3), laplace),
    "loglaplace": (stats.loglaplace(3, scale=1e-3), log_laplace),
    "wide loglaplace": (stats.loglaplace(0.7), log_laplace),
    "uniform": (stats.uniform(scale=3), lambda x: {"scale": x.max()}),
}


@pytest.mark.filterwarnings("ignore:.*an edge or a corner")
@pytest.mark.parametrize("size", [2, 4, 31])
@pytest.mark.parametrize("name", EXACT)
class TestAgainstTheExactEstimate:
    def test_one_fit(self, name, size):
        law, exact = EXACT[name]
        values = law.rvs(size, random_state=1)
        assert fit(values, law.dist).parameters == pytest.approx(exact(values), rel=1e-4)

    def test_a_study(self, name, size, monkeypatch):
        law, exact = EXACT[name]
        if size > 10:  # then no estimate lies so far out that its sample is fitted alone
            monkeypatch.setattr(Replications, "_complete", None)
        methods = {
            "mle": "mle",
            "exact": lambda x, _: {f"strength {key}": value for key, value in exact(x).items()},
        }
        given = {"strength": law, "stress": law.median(), "strength_family": law.dist, "quantities": "parameters"}
        table = study(**given, sizes=size, methods=methods, replications=40, rng=1).set_index("method")
        assert not table.failed.any()
        assert_allclose(table.mse["mle"], table.mse["exact"], rtol=1e-3)


@pytest.mark.filterwarnings("ignore:.*an edge or a corner")
def test_censored_samples_at_an_edge():
    def first_eight(values, _):
        failures = np.sort(values)[:8]
        return stats.CensoredData(failures, right=np.full(4, failures[-1]))

    def exact(sample, _):
        failures, *_ = censored_parts(sample)
        logs = np.log(failures / failures[0])
        return {"strength b": 8 / (logs.sum() + 4 * logs[-1]), "strength scale": failures[0]}

    given = {
        "strength": stats.pareto(3),
        "stress": 1.2,
        "strength_family": stats.pareto,
        "quantities": "parameters",
    }
    table = study(**given, sizes=12, methods=["mle", exact], observe=(first_eight, None), replications=20, rng=1)
    mse = table.set_index("method").mse
    assert_allclose(mse["mle"], mse["exact"], rtol=1e-4)


def paretos_with_one_shape(strength, stress):
    logs = np.log(np.concatenate([strength / np.min(strength), stress / np.min(stress)]))
    return {"strength b": 1 / logs.mean(), "strength scale": np.min(strength), "stress scale": np.min(stress)}


@pytest.mark.filterwarnings("ignore:.*an edge or a corner")
def test_a_common_shape_where_two_edges_meet(monkeypatch):
    families = {"strength_family": stats.pareto, "stress_family": stats.pareto, "common": "b"}
    samples = {"strength": np.array([396, 315, 338, 376, 314]), "stress": np.array([241, 1086, 336, 212, 251])}
    assert estimate(**samples, **families, rng=1).reliability == pytest.approx(0.87215, abs=1e-5)

    monkeypatch.setattr(Replications, "_complete", None)
    laws = {"strength": stats.pareto(3, scale=300), "stress": stats.pareto(3, scale=200)}
    methods = {"mle": "mle", "exact": paretos_with_one_shape}
    table = study(**laws, **families, sizes=5, methods=methods, quantities="parameters", replications=40, rng=1)
    mse = table.set_index(["method", "quantity"]).mse
    assert_allclose(mse["mle"][mse["exact"].index], mse["exact"], rtol=1e-4)


def test_only_the_samples_with_a_smooth_peak_get_a_delta_interval():
    given = {"strength": stats.genpareto(-0.3), "stress": 0.2, "strength_family": stats.genpareto}
    (row,) = study(**given, sizes=15, interval="delta", replications=60, rng=1).itertuples()
    assert 0 < row.no_interval < 30 and row.length > 0


def test_each_row_of_a_simplex_search_ends_at_its_own_maximum():
    centres = np.array([[0.3, -1.0], [2.0, 0.5], [-1.0, 1.5]])
    powers = np.array([1, 2, 1])  # a corner, a smooth peak and a corner

    def objective(points, rows):
        return -30 * (np.abs(points - centres[rows, None]) ** powers[rows, None, None]).sum(axis=-1)

    points, values, at_edge = simplex(objective, np.zeros((3, 2)), np.ones(2))
    assert_allclose(points, centres, atol=1e-5)
    assert_allclose(values, 0, atol=1e-8)
    assert at_edge.tolist() == [True, False, True]
