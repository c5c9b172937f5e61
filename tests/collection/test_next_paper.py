"""The Akash notebook, changed as its text tells an author to change it."""

import nbformat
import pandas as pd
import pytest
from helpers import ROOT

AKASH = "density = theta**3 / (theta**2 + 2) * (1 + x**2) * sympy.exp(-theta * x)"
OTHERS = {
    "half-logistic": "density = 2 * theta * sympy.exp(-theta * x) / (1 + sympy.exp(-theta * x)) ** 2",
    "Lomax": "density = theta / (1 + x) ** (theta + 1)",
}


def code_to_keep(cells):
    """Without the algebra by hand, and without the closed forms."""
    section, by_hand = "", False
    for cell in cells:
        if cell.cell_type == "markdown":
            section = cell.source if cell.source.startswith("## ") else section
            by_hand = "*By hand.*" in cell.source
        elif not by_hand and not section.startswith("## Closed forms"):
            yield cell.source


@pytest.mark.parametrize("law", OTHERS)
def test_it_runs_with_another_law_that_has_no_closed_form(tmp_path, law):
    parameters, *others = code_to_keep(nbformat.read(ROOT / "notebooks" / "08_akash.ipynb", 4).cells)
    code, names = "\n".join(others), {}
    assert AKASH in code
    exec(parameters, names)
    names |= {"output_dir": tmp_path, "replications": 20, "sizes": [10], "n": 4, "k": 0.3}
    exec(code.replace(AKASH, OTHERS[law]), names)
    errors = pd.read_csv(tmp_path / "tables" / "estimators.csv").set_index("method")
    assert errors.failed["bayes"] == 0 and errors.mse["bayes"] < 1e-3
