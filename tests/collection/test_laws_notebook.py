"""The catalogue of laws, at other parameters."""

import re

import pytest
from helpers import ROOT
from in_process import run_cells

pytestmark = pytest.mark.slow
NAME = "09_laws.ipynb"


@pytest.mark.parametrize(("a", "b", "n", "k"), [(0.2, 20, 6, 0.5), (20, 0.2, 1, 2), (1, 1, 4, 1)])
def test_every_listed_pair_is_checked_at_the_ends_of_the_ranges(a, b, n, k):
    catalogue = run_cells(NAME, a=a, b=b, n=n, k=k, trials=1000).catalogue
    listed = re.findall(r'"\| (\d+) \|', (ROOT / "notebooks" / NAME).read_text("utf-8"))
    assert list(map(int, listed)) == catalogue.row.tolist()
    assert catalogue.formula.tolist() == pytest.approx(catalogue.quadrature.tolist(), rel=1e-3, abs=0)


@pytest.mark.parametrize(
    "slip", [("** j, j, s * mp.mpf(c))", "** j, j, s)"), ("factors**-shape", "factors**shape")]
)
def test_a_slip_in_a_formula_stops_the_notebook(slip):
    with pytest.raises(AssertionError, match="not true"):
        run_cells(NAME, replace=slip, trials=100)


def test_a_readers_pair_is_held_to_nine_digits_and_blamed_by_name():
    mine = 'Pair("mine", stats.expon(), stats.expon(), 1, (1 + 1e-6) / (n + 1))'
    with pytest.raises(AssertionError, match="not true: mine: 9 digits"):
        run_cells(NAME, replace=("+ others]", f"+ others + [{mine}]]"), trials=100)
