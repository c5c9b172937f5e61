"""The Akash notebook, changed as its text tells an author to change it."""

import nbformat
import pandas as pd
import pytest
from helpers import ROOT, cascade_here

pytestmark = pytest.mark.slow
NOTEBOOK = nbformat.read(ROOT / "notebooks" / "08_akash.ipynb", 4)
QUICK = {"replications": 20, "sizes": [10], "trials": 1000}
# Each density, with the parameters of its strength and its stress. The last has no closed form at this k.
OTHERS = {
    "Lindley": ("theta**2 / (1 + theta) * (1 + x) * sympy.exp(-theta * x)", 0.002, 0.01),
    "Rayleigh": ("x / theta**2 * sympy.exp(-x**2 / (2 * theta**2))", 4e8, 2e8),
    "Lomax": ("theta / (1 + x) ** (theta + 1)", 0.5, 1.5),
}


def before_the_worked_example():
    headings = [cell.source.partition("\n")[0] for cell in NOTEBOOK.cells]
    return NOTEBOOK.cells[: headings.index("## A worked example, by hand")]


def test_one_cell_under_the_introduction_names_the_law():
    (naming,) = [cell for cell in before_the_worked_example()[1:] if "akash" in cell.source.lower()]
    assert naming.metadata.tags == ["your-law"]


@pytest.mark.parametrize("name", OTHERS)
def test_another_law_in_other_units_gets_its_own_labels(tmp_path, name):
    density, strength, stress = OTHERS[name]
    names = {}
    for cell in before_the_worked_example():
        tags = cell.metadata.get("tags", [])
        exec(cell.source if cell.cell_type == "code" else "", names)
        if "parameters" in tags:
            names |= QUICK | {"theta_strength": strength, "theta_stress": stress, "thetas": [strength, stress]}
            names |= {"output_dir": tmp_path}
        if "your-law" in tags:
            names |= {"name": name, "density": eval(density, names)}
    assert bool(names["R"]) == (name != "Lomax")
    assert not [path for path in (tmp_path / "tables").iterdir() if "akash" in path.read_text("utf-8").lower()]
    assert (tmp_path / "tables" / "fits.tex").read_text("utf-8").count(name.lower()) == 2
    errors = pd.read_csv(tmp_path / "tables" / "estimators.csv").set_index("method")
    assert errors.failed["bayes"] == 0 and errors.mse["bayes"] < 3 * errors.mse["mle"] + 1e-3


def test_measurements_at_a_relative_path(tmp_path):
    (tmp_path / "data").mkdir()
    frame = pd.DataFrame({"strength": [5.1, 9.3, 2.2, 6.8, 4.0, 12.5], "stress": [1.2, 0.4, 2.9, 1.7, 0.8, 2.1]})
    frame.to_csv(tmp_path / "data" / "mine.csv", index=False)
    options = [each for name, value in QUICK.items() for each in ("-p", name, str(value))]
    done = cascade_here(
        "run", "akash", "-p", "measurements", "data/mine.csv", *options, "--out", "out", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    fits = pd.read_csv(next((tmp_path / "out").rglob("fits.csv"))).set_index(["sample", "law"])
    assert f"{frame.strength.mean():.3g} ±" in fits.estimates["strength", "exponential"]
    missing = cascade_here("run", "akash", "-p", "measurements", "data/lost.csv", cwd=tmp_path)
    assert missing.returncode == 2 and "there is no file data/lost.csv" in missing.stderr
