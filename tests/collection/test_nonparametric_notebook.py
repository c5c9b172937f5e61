"""The notebook `nonparametric` on a user's own file, and at the ends of its parameters."""

import pandas as pd
import pytest
from helpers import cascade_here

pytestmark = pytest.mark.slow


def run_on(folder, text, **parameters):
    (folder / "mine.csv").write_text(text, encoding="utf-8")
    words = [word for pair in parameters.items() for word in ("-p", *pair)]
    return cascade_here("run", "nonparametric", "-p", "files", "mine.csv", "-p", "trials", 100, *words, cwd=folder)


def test_survivors_under_a_known_load_at_the_ends_of_the_parameters(tmp_path):
    ends = {"n": 20, "k": 0.01, "confidence": 0.5, "target": 1e-12}
    done = run_on(tmp_path, "strength\n" + ">420\n" * 30, design_load=420, **ends)
    assert done.returncode == 0, done.stderr
    results = tmp_path / "results/nonparametric"
    bounds = pd.read_csv(results / "tables/bounds.csv")
    assert list(bounds["upper bound"]) == pytest.approx(list((1 - 0.25 ** (1 / 30)) ** bounds.n), rel=1e-7, abs=0)
    summary = (results / "summary.txt").read_text("utf-8")
    assert "That meets the target" in summary and "exactly 420" in summary and "synthetic" not in summary


def test_strengths_alone_need_a_load(tmp_path):
    done = run_on(tmp_path, "strength\n" + "".join(f"{value}\n" for value in range(300, 420, 4)))
    assert done.returncode and "give design_load" in done.stderr
