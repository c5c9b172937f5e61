"""The notebook that writes a paper with censored samples."""

import nbformat
import numpy as np
import pandas as pd
import pytest
from helpers import cascade_here
from scipy import stats

import cascade
from cascade.notebook import own_data

pytestmark = pytest.mark.slow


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


def test_a_copy_takes_another_law(tmp_path):
    assert cascade_here("copy", ".", cwd=tmp_path).returncode == 0
    copy = tmp_path / "notebooks/11_censored.ipynb"
    notebook = nbformat.read(copy, 4)
    (marked,) = (cell for cell in notebook.cells if cell.source.startswith("# The law"))
    marked.source = """import sympy
x, a, b = sympy.symbols("x a b", positive=True)
law = family = cascade.family(cdf=1 / (1 + (x / b) ** -a), x=x, parameters=[a, b], name="fisk")"""
    nbformat.write(notebook, copy)
    small = {"replications": 20, "slow_replications": 10, "resamples": 19, "scales": 2, "sizes": 15, "shape": 3}
    done = cascade_here(
        "run", "censored", *(word for pair in small.items() for word in ("-p", *pair)), cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    tables = tmp_path / "results/censored/tables"
    truth = cascade.Cascade(strength=stats.fisk(3, scale=2), stress=stats.fisk(3), n=2, k=0.8).reliability()
    assert pd.read_csv(tables / "mle.csv").truth.tolist() == pytest.approx([truth] * 3)
    assert pd.read_csv(tables / "rivals.csv").law[0] == "fisk"
