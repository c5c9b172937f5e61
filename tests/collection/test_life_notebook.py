"""The notebook on a life of many attacks, at other laws, sizes and units."""

import time

import numpy as np
import pandas as pd
import pytest
from full_stress import failure_by_attack
from helpers import cascade_here
from in_process import points_in_view, run_cells
from scipy import stats

from cascade import AccuracyError, Cascade
from cascade.notebook import InputError

pytestmark = pytest.mark.slow
NAME = "10_life.ipynb"


def laws(strength, strength_parameters, stress, stress_parameters):
    families = {"strength_family": strength, "stress_family": stress}
    return families | {"strength_parameters": strength_parameters, "stress_parameters": stress_parameters}


@pytest.fixture(scope="module")
def life():
    return run_cells(NAME, until="def Q_dependent", trials=1000)


def test_the_command_saves_the_row_that_was_asked_for(tmp_path):
    values = laws("weibull_min", "[10, 0, 420]", "gumbel_r", "[220, 35]") | {"n": 3, "attacks": 25, "trials": 1000}
    done = cascade_here("run", "life", *(word for pair in values.items() for word in ("-p", *pair)), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    row = pd.read_csv(tmp_path / "results/life/tables/life.csv").set_index("attacks").loc[25]
    assert row.tolist() == pytest.approx([0.001297, 0.007283, 0.06561], rel=4e-4)


def test_what_the_text_says_of_the_anchor(life):
    assert life.full[9] == pytest.approx(0.36448, abs=5e-6)
    kept_hazard, full_hazard = (density / R for R, density in (life.kept_in_time, life.full_in_time))
    assert np.all(np.diff(kept_hazard) < 0) and full_hazard[1] > full_hazard[0]
    assert [kept_hazard[0], full_hazard[0]] == pytest.approx([2 * life.full[0]] * 2, rel=1e-5)
    assert life.means.mean_life[0] == pytest.approx(10_000, rel=0.05)
    assert life.times[-1] == 25 and 1 - life.kept_in_time[0][-1] == pytest.approx(1 / 5, abs=0.02)


def test_fifty_attacks_on_four_components_take_under_a_second(life):
    start = time.process_time()
    life.Q_full(life.anchor, 50)
    assert time.process_time() - start < 1


@pytest.mark.parametrize(
    ("strength", "stress", "n", "k"),
    [
        (stats.lognorm(0.2, scale=4e8), stats.gamma(6, scale=4e7), 5, 0.6),
        (stats.gamma(9, scale=1e-7), stats.lognorm(0.5, scale=4e-7), 3, 1.4),
    ],
)
def test_the_recursion_agrees_with_another_grid(life, strength, stress, n, k):
    ours = life.Q_full(Cascade(strength=strength, stress=stress, n=n, k=k), 12)
    assert ours == pytest.approx(failure_by_attack(strength, stress, n, k, 12)[1:], rel=1e-5, abs=0)


def test_the_mean_life_is_the_sum_of_the_reliabilities(life):
    strength, stress = stats.weibull_min(8, scale=300), stats.weibull_min(2, scale=300)
    system = Cascade(strength=strength, stress=stress, n=3, k=0.9)
    full = 1 - failure_by_attack(strength, stress, 3, 0.9, 120)
    kept = Cascade(strength=strength, stress=stress, n=3, k=0.9, attacks=np.arange(1, 300)).reliability()
    assert life.mean_life(life.life_full, system) == pytest.approx(full.sum() / 2, rel=1e-5)
    assert life.mean_life(life.life_kept, system) == pytest.approx((1 + kept.sum()) / 2, rel=1e-5)


@pytest.mark.parametrize(
    ("strength", "stress"),
    [(stats.norm(40, 6), stats.norm(25, 5)), (stats.uniform(2, 3), stats.uniform(0, 4)), (stats.uniform(),) * 2],
)
def test_an_infinite_mean_life_gets_no_number(life, strength, stress):
    system = Cascade(strength=strength, stress=stress, n=2, k=1)
    assert np.isnan([life.mean_life(life.life_kept, system), life.mean_life(life.life_full, system)]).all()


def test_a_grid_that_does_not_settle_gives_no_number(life):
    with pytest.raises(AccuracyError, match="five digits"):
        life.refined(lambda grid: len(grid.x) ** -0.5, life.anchor)


@pytest.mark.parametrize(
    "parameters",
    [
        laws("norm", [600, 40], "norm", [250, 30]) | {"attacks": 8},
        laws("norm", [1, 1], "norm", [0, 1]) | {"k": 1.3, "n": 2, "attacks": 11},
        laws("uniform", [2e-6, 3e-6], "uniform", [0, 4e-6]) | {"k": 1, "attacks": 4, "rate": 1e-3},
        laws("weibull_min", [0.5, 0, 1e9], "pareto", [1.5, 0, 1e8]) | {"n": 1, "attacks": 1},
    ],
)
def test_other_laws_pass_every_check_and_fill_every_figure(parameters):
    run = run_cells(NAME, until="def dependence_figure", trials=2000, **parameters)
    assert run.life.attacks.iloc[-1] == parameters["attacks"]
    assert all(
        points_in_view(line) for figure in run.figures.values() for axes in figure.axes for line in axes.lines
    )


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"strength_family": "poisson"}, "continuous family"),
        ({"stress_parameters": [2, 300]}, r"must be \[c, loc, scale\]"),
        ({"stress_parameters": [2, 0, -300]}, "values that weibull_min allows"),
        ({"attacks": 10_001}, "from 1 to 10,000"),
        ({"attacks": 2000, "n": 10}, "from 1 to 1,?600"),
        (laws("norm", [600, 10], "norm", [250, 10]), "under 1e-90"),
    ],
)
def test_bad_input_is_refused_by_name(parameters, message):
    with pytest.raises(InputError, match=message):
        run_cells(NAME, **parameters)
