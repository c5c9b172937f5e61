"""The notebook on safety factors and FORM, at other laws, sizes and units."""

import numpy as np
import pandas as pd
import pytest
from in_process import points_in_view, run_cells
from scipy import stats

from cascade import AccuracyError, Cascade
from cascade.notebook import InputError

pytestmark = pytest.mark.slow
NAME = "14_margins.ipynb"


def laws(strength, strength_parameters, stress, stress_parameters):
    families = {"strength_family": strength, "stress_family": stress}
    return families | {"strength_parameters": strength_parameters, "stress_parameters": stress_parameters}


@pytest.fixture(scope="module")
def margins():
    return run_cells(NAME, until="def form_table", trials=1000)


def test_the_saved_index_is_the_one_that_openturns_gives(run_of):
    row = pd.read_csv(run_of("margins") / "tables/form.csv").set_index("n").loc[1]
    assert [row.beta, row.Q_form, row.Q_exact] == pytest.approx([2.200567, 0.0138834, 0.0181551], rel=4e-6)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_the_design_point_follows_the_units(margins, unit):
    (point,) = margins.design_points(stats.weibull_min(10, scale=420 * unit), stats.gumbel_r(220 * unit, 35 * unit))
    assert point.beta == pytest.approx(2.200567, abs=1e-6)
    assert point.y / unit == pytest.approx(326.30, abs=0.005)


@pytest.mark.parametrize("beta", [-18, -1, 0, 0.5, 18])
def test_two_lognormal_laws_give_the_exact_index_of_either_sign(margins, beta):
    (point,) = margins.design_points(stats.lognorm(0.3, scale=np.exp(0.5 * beta)), stats.lognorm(0.4))
    assert [point.beta, point.alpha_X, point.alpha_Y] == pytest.approx([beta, 0.6, 0.8], abs=1e-9)


@pytest.mark.parametrize(
    ("strength", "stress", "minima"),
    [
        (stats.t(4, 400, 20), stats.t(4, 200, 20.01), 2),
        (stats.t(4, 400, 20.01), stats.t(4, 200, 20), 2),
        (stats.beta(2, 3, 300, 200), stats.uniform(100, 210), 1),
        (stats.expon(200, 50), stats.gamma(3, scale=20), 1),
    ],
)
def test_the_first_design_point_is_the_nearest(margins, strength, stress, minima):
    forces = np.linspace(stress.median(), strength.median(), 100_001)
    distances = np.hypot(stats.norm.ppf(strength.cdf(forces)), stats.norm.isf(stress.sf(forces)))
    points = margins.design_points(strength, stress)
    assert len(points) == minima
    assert points[0].beta == pytest.approx(distances.min(), abs=1e-6)


def test_laws_that_do_not_meet_get_no_design_point(margins):
    with pytest.raises(AccuracyError, match="no design point"):
        margins.design_points(stats.uniform(3, 1), stats.uniform(0, 1))


def test_the_partial_factors_of_lognormal_laws(margins):
    strength, stress = stats.lognorm(0.3, scale=7), stats.lognorm(0.4, scale=2)
    found = margins.partial_factors(strength, stress, margins.size_for(4, strength, stress))
    z = stats.norm.isf(0.05)
    right = np.exp([0.3 * (0.6 * 4 - z), 0.4 * (0.8 * 4 - z)])
    assert [found["gamma_X"], found["gamma_Y"]] == pytest.approx(right, rel=1e-5)


@pytest.mark.parametrize(
    ("parameters", "rows"),
    [
        (laws("norm", [6e-4, 4e-5], "norm", [2.5e-4, 3e-5]) | {"n": 10}, 5),
        (laws("beta", [2, 3, 100, 200], "uniform", [150, 250]) | {"k": 3, "n": 2}, 2),
        (laws("uniform", [300, 200], "uniform", [100, 250]), 1),
        (laws("weibull_min", [0.5, 0, 1e9], "pareto", [1.5, 0, 1e8]) | {"n": 1, "k": 1}, 1),
    ],
)
def test_other_laws_pass_every_check_and_keep_the_risk_with_weaker_bolts(parameters, rows):
    run = run_cells(NAME, until="no limit", trials=1000, **parameters)
    assert run.results.n.tolist() == list(range(1, rows + 1))
    assert all(points_in_view(line) for line in run.figures["weaker"].axes[0].lines)
    sizes = run.weaker.m.iloc[[-1] * len(run.weaker)].tolist()
    thin = Cascade(strength=run.strength, stress=run.stress, k=run.k, strength_factors=sizes, rtol=1e-6)
    assert thin.failure_probability() == pytest.approx(run.results.Q_exact[0], rel=1e-4, abs=0)


def test_negative_forces_get_an_index_and_no_ratios():
    run = run_cells(NAME, until="no limit", trials=1000, n=2, **laws("norm", [-9, 3], "norm", [-4, 4]))
    assert run.results.beta[0] == pytest.approx(-1)
    assert not run.sized
    assert "weaker" not in run.figures


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"n": 11}, "from 1 to 10"),
        (laws("uniform", [3, 1], "uniform", [0, 1]), "never fails"),
        (laws("norm", [400, 40], "norm", [2.5e8, 1e6]), "never holds.*same units"),
    ],
)
def test_bad_input_is_refused_by_name(parameters, message):
    with pytest.raises(InputError, match=message):
        run_cells(NAME, **parameters)
