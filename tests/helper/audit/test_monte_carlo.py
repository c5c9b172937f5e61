"""The rates that benchmarks/simulated_tables.py measures at length."""

import runpy

import numpy as np
import pytest
from helpers import ROOT

from cascade.audit.monte_carlo import mean_of

BENCHMARK = runpy.run_path(ROOT / "benchmarks/simulated_tables.py")


@pytest.mark.parametrize(
    ("case", "power"), [("a normal mean", 0.99), ("R = 0.75", 0.99), ("an exponential rate", 0.5)]
)
def test_honest_tables_seldom_fail_and_errors_are_caught(case, power):
    false_alarms, doubled, stated = BENCHMARK["rates"](
        BENCHMARK["ERRORS"][case], 500, 10_000, (8, 20), True, 1000, 10
    )
    assert 0.001 < false_alarms < 0.025 and doubled > power and stated > 0.93


def test_a_miss_that_we_never_saw_may_be_in_the_paper():
    below, _, _ = mean_of(np.ones(20_000, bool)).margins(1000, cells=1)
    assert 0.001 <= below < 0.005
