"""The notebook on pools of spares and Daniels's bundle, at other laws, sizes and units."""

from fractions import Fraction
from math import factorial

import numpy as np
import pandas as pd
import pytest
from in_process import run_cells
from scipy import stats

from cascade import AccuracyError, Cascade
from cascade.notebook import InputError

pytestmark = pytest.mark.slow
NAME = "13_sharing.ipynb"


def laws(strength, strength_parameters, stress, stress_parameters):
    families = {"strength_family": strength, "stress_family": stress}
    return families | {"strength_parameters": strength_parameters, "stress_parameters": stress_parameters}


def functions(**parameters):
    return run_cells(NAME, until="def break_even", trials=1000, n=1, working=2, spares=1, **parameters)


@pytest.fixture(scope="module")
def sharing():
    return functions()


def test_the_saved_tables_of_the_anchor(run_of):
    pools = pd.read_csv(run_of("sharing") / "tables/pooled.csv").set_index(["working", "spares"])
    assert [pools.R[2, 1], pools.R[2, 2]] == pytest.approx([0.781807, 0.907334], abs=5e-7)
    bundle = pd.read_csv(run_of("sharing") / "tables/bundle.csv")
    assert bundle.n.tolist() == [1, 2, 3, 4]
    assert bundle.Q.tolist() == pytest.approx([0.254422, 0.0329379, 0.00255572, 0.000139656], rel=4e-6)


def test_three_places_with_two_spares(sharing):
    assert sharing.pooled(3, sharing.bolts(3, k=0.7))[0] == pytest.approx(0.900096, abs=5e-7)


def test_a_pool_that_rarely_fails_keeps_its_digits(sharing):
    a = 1e-12  # one bolt fails with about this chance, two in one place with 2a², and one in each place with a²
    place = Cascade(strength=stats.expon(scale=1 / a), stress=stats.expon(), n=2)
    assert sharing.pooled(2, place)[1] == pytest.approx(2 * 2 * a**2 + a**2, rel=1e-9, abs=0)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_largest_bundle_keeps_its_digits_in_any_units(unit):
    run = functions(**laws("uniform", [0, unit], "uniform", [0, unit]))
    at_one = run.daniels([Fraction(1, m) for m in range(1, 31)])  # Hₙ(y) is yⁿ times this
    right = [float(H / (n + 1)) for n, H in enumerate(at_one, start=1)]
    assert run.Q_bundle(run.strength, 30) == pytest.approx(right, rel=1e-6, abs=0)


def test_a_rare_failure_comes_from_far_in_the_tail_of_the_load():
    run = functions(**laws("expon", [0, 1e15], "expon", [0, 1]))
    right = [factorial(n) * H * 1e-15**n for n, H in [(1, 1), (2, 3 / 4), (3, 49 / 108)]]
    assert run.Q_bundle(run.strength, 3) == pytest.approx(right, rel=1e-6, abs=0)


def test_negative_loads_follow_the_strength_of_the_bundle():
    run = functions(**laws("norm", [0, 1], "norm", [-1, 2]))
    rng = np.random.default_rng(1)
    strengths = (np.sort(rng.normal(size=(200_000, 5))) * [5, 4, 3, 2, 1]).max(axis=1)
    assert run.Q_bundle(run.strength, 5)[-1] == pytest.approx(run.stress.sf(strengths).mean(), rel=0.01)


def test_the_break_even_factor_without_scatter_and_for_uniform_strengths(sharing):
    assert sharing.break_even(stats.norm(300, 1e-3), 5) == pytest.approx(5 ** (-1 / 4), abs=1e-4)
    assert sharing.break_even(stats.uniform(0, 1e5), 2) == pytest.approx(3 / 4, abs=1e-5)


def test_bins_that_miss_part_of_the_load_give_no_number():
    with pytest.raises(AccuracyError, match="five digits"):
        functions(replace=("np.arange(0, 22 + step, step)", "np.arange(0, 2 + step, step)"))


@pytest.mark.parametrize(
    ("parameters", "verdict"),
    [
        (laws("weibull_min", [0.5, 0, 1e9], "pareto", [1.5, 0, 1e8]), "the cascade is safer"),
        (laws("lognorm", [0.2, 0, 4e-6], "gamma", [6, 0, 4e-7]) | {"n": 1, "k": 3}, "the bundle is safer"),
        (laws("uniform", [3, 1], "beta", [2, 3, 0, 1]) | {"n": 2}, "cannot rank"),
        (laws("norm", [-5, 1], "gumbel_r", [-9, 1]) | {"n": 2}, "the bundle is safer"),
    ],
)
def test_other_laws_pass_every_check_and_get_their_own_verdict(parameters, verdict):
    run = run_cells(NAME, trials=1000, working=2, spares=1, **parameters)
    assert verdict in run.verdict()


@pytest.mark.parametrize(
    ("name", "value"), [("n", 31), ("working", 1), ("spares", 7), ("stress_family", "poisson")]
)
def test_bad_input_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=name):
        run_cells(NAME, **{name: value})
