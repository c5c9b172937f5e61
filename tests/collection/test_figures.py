"""Every point of every figure, against an oracle that `make refresh` never touches.

figures/KEY.py has a function for each figure of that notebook, under the figure's name. It is called for each series
as `oracle(panel, series, x, saved)`, and returns the right y, or a pair of bounds, without the notebook's code.
`saved(name)` reads a table of the same run. The tolerance is the function's `rtol`, or 1e-6. Figures with no points
are listed in `DIAGRAMS`.
"""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import NOTEBOOKS, ROOT, cascade_here, replace_in

from cascade.reading.project_files import key_of

KEYS = [key_of(path) for path in NOTEBOOKS]


def bounded_series(key, run):
    """For each series of each figure: its name, its y, and the bounds that its oracle sets."""
    source = Path(__file__).with_name("figures") / f"{key}.py"
    oracles = runpy.run_path(source) if source.exists() else {}
    for path in sorted(run.glob("figures/*.csv")):
        points = pd.read_csv(path, dtype={"series": str}, keep_default_na=False, na_values={"y": [""]})
        assert not points.empty
        for (panel, series), line in points.groupby(["panel", "series"]):
            assert path.stem in oracles, f"tests/collection/figures/{key}.py has no oracle for {path.stem}"
            oracle = oracles[path.stem]
            right = oracle(panel, series, line.x.to_numpy(), lambda name: pd.read_csv(run / f"tables/{name}.csv"))
            if not isinstance(right, tuple):
                margin = getattr(oracle, "rtol", 1e-6) * np.abs(right := np.asarray(right, dtype=float))
                right = right - margin, right + margin
            yield f"{path.stem}, panel {panel}, {series}", line.y.to_numpy(), right


def inside(y, bounds):
    return np.all((bounds[0] <= y) & (y <= bounds[1]))


@pytest.mark.slow
@pytest.mark.parametrize("key", KEYS)
def test_every_plotted_point_is_right_and_its_complement_is_not(run_of, key):
    series = list(bounded_series(key, run_of(key)))
    assert series and not [name for name, y, bounds in series if not inside(y, bounds)]
    assert not [name for name, y, bounds in series if inside(1 - y, bounds) and not np.allclose(y, 0.5)]


@pytest.mark.slow
@pytest.mark.parametrize("key", KEYS)
def test_every_picture_is_saved_with_its_points_and_committed(run_of, key):
    names = {path.stem for path in (ROOT / "figures" / key).glob("*.png")}
    diagrams = runpy.run_path(Path(__file__).with_name("figures") / f"{key}.py").get("DIAGRAMS", [])
    for suffix, expected in (("png", names), ("pdf", names), ("csv", names - set(diagrams))):
        assert {path.stem for path in run_of(key).glob(f"figures/*.{suffix}")} == expected
    assert all(path.read_bytes().startswith(b"%PDF") for path in run_of(key).glob("figures/*.pdf"))


@pytest.mark.slow
def test_a_copy_that_plots_the_complement_runs_and_is_caught(tmp_path):
    assert cascade_here("copy", ".", cwd=tmp_path).returncode == 0
    total = "R_system(n, alpha, shapes)"
    replace_in(tmp_path / "notebooks/01_umamaheswari.ipynb", total, f"1 - {total}")
    assert cascade_here("run", "umamaheswari", cwd=tmp_path).returncode == 0
    series = bounded_series("umamaheswari", tmp_path / "results/umamaheswari")
    assert [name for name, y, bounds in series if not inside(y, bounds)] == [
        "marginal_and_system, panel 1, system of 2"
    ]
