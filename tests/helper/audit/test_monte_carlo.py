"""The rates that benchmarks/simulated_tables.py measures at length."""

import runpy

import numpy as np
import pytest
from helpers import ROOT

from cascade.audit.monte_carlo import mean_of

BENCHMARK = runpy.run_path(ROOT / "benchmarks/simulated_tables.py")


def measure(case):
    sizes = BENCHMARK["Case"](theirs=500, ours=10_000, sizes=(8, 20))
    return BENCHMARK["rates"](BENCHMARK["ERRORS"][case], sizes, papers=1000, audits=20, seed=1)


@pytest.mark.parametrize(
    ("case", "power"), [("a normal mean", 0.99), ("R = 0.75", 0.99), ("an exponential rate", 0.5)]
)
def test_honest_tables_seldom_fail_and_errors_are_caught(case, power):
    rates = measure(case)
    assert 0.001 < rates.false_alarms < 0.025 and rates.doubled_caught > power and rates.stated_caught > 0.93


@pytest.mark.parametrize("case", ["a rate from 3 values", "a Cauchy mean"])
def test_long_tails_raise_few_alarms_and_pass_no_impossible_mse(case):
    rates = measure(case)
    assert rates.false_alarms < 0.04 and rates.zero_caught == 1 and rates.doubled_consistent < 0.02


def test_a_miss_that_we_never_saw_may_be_in_the_paper():
    below, _, _ = mean_of(np.ones(20_000, bool)).margins(1000, cells=1)
    assert 0.001 <= below < 0.005
