"""The lesson on a paper with censored samples."""

import re

import numpy as np
import pandas as pd
import pytest
from in_process import run_cells
from scipy import stats

import cascade
from cascade.notebook import own_data

pytestmark = pytest.mark.slow
QUICK = {"replications": 20, "slow_replications": 20, "sizes": [10]}


def test_the_fibres_give_the_known_reliability_and_scipys_statistics(run_of):
    tables = run_of("censored") / "tables"
    assert pd.read_csv(tables / "fibres.csv").R[0] == pytest.approx(0.7623614, abs=5e-8)
    ours = pd.read_csv(tables / "rivals.csv").query("sample == '10 mm' and law == 'lognormal'").iloc[0]
    fibres = pd.read_csv(own_data("carbon_fibres.csv"), comment="#").query("length_mm == 10")
    for name in ("KS", "AD"):
        options = {"known_params": {"loc": 0}, "statistic": name.lower(), "n_mc_samples": 499, "rng": 1}
        theirs = stats.goodness_of_fit(stats.lognorm, fibres.strength_gpa - 0.75, **options)
        assert ours[name] == pytest.approx(theirs.statistic, rel=1e-5)
        assert ours[f"p of {name}"] == pytest.approx(theirs.pvalue, abs=0.15)  # three errors of 99 refits


def test_the_delta_interval_errs_on_the_unsafe_side():
    laws, rng = (
        {"strength": stats.weibull_min(2, scale=2.5), "stress": stats.weibull_min(2)},
        np.random.default_rng(1),
    )
    options = {"strength_family": "weibull", "stress_family": "weibull", "interval": "delta"}
    truth, ends = cascade.Cascade(**laws, n=2, k=0.8).reliability(), []
    for _ in range(60):
        samples = {side: law.rvs(10, random_state=rng) for side, law in laws.items()}
        ends.append(cascade.estimate(**samples, **options, n=2, k=0.8).reliability_interval)
    low, high = np.transpose(ends)
    assert (low > truth).sum() > 5 + (high < truth).sum()


def test_a_tiny_failure_probability_keeps_its_digits():
    ran = run_cells("11_censored.ipynb", until="def conclusion", shape=10, scales=[5], n=6, k=0.3, **QUICK)
    # Each F is its argument to the power 10, and Y**10 is exponential, with the sixth moment 720.
    assert ran.true_Q[5] == pytest.approx(720 * 0.3**150 / 5**60, rel=1e-6, abs=0)
    assert ran.slow.set_index("method").coverage["posterior mean, HPD"] >= 0.75
    assert (ran.compared.Q_low < ran.compared.Q_high).all()


def test_the_answer_on_costlier_methods_follows_the_count():
    ran = run_cells("11_censored.ipynb", until="def conclusion", scales=[2], **QUICK | {"slow_replications": 10})
    answers = [ran.answer(pd.Series({"coverage": share, "no_interval": 0}), 0.6) for share in (0.7, 0.9, 1)]
    assert [re.match(r"\*\*(\w+)", each)[1] for each in answers] == ["No", "So", "Yes"]


def test_the_flat_priors_give_the_interval_of_the_pivot(run_of):
    intervals = pd.read_csv(run_of("censored") / "tables/one_estimate.csv", index_col="method")[["Q_low", "Q_high"]]
    pivot, posterior = intervals.loc[["MLE, generalized pivot", "posterior mean, equal tails"]].to_numpy()
    assert posterior == pytest.approx(pivot, rel=0.1)
