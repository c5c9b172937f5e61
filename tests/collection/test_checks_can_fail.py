"""Each kind of damage fails both `cascade run` and nbval, in a copy outside the checkout."""

import math
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from helpers import ROOT, cascade_here, replace_in, rows_of

from cascade.audit import published
from cascade.notebook import Paper

pytestmark = pytest.mark.slow
NOTEBOOK, DATA = "notebooks/01_umamaheswari.ipynb", "data/published/umamaheswari"
STALE = """format = 2
[[erratum]]
id = "old"
kind = "number"
where = "Table 1"
text = "No longer true."
verdict = "misprint"
cells = [{ table = 1, row = 2, column = "R(1)", printed = "0.5", recomputed = 0.5 }]
"""
DAMAGE = {
    "a digit": (f"{DATA}/table1.csv", "0.714286", "0.714287", "printed 0.714287"),
    "a formula": (NOTEBOOK, "return alpha * beta /", "return 1.000001 * alpha * beta /", "not true"),
    "a stale erratum": (f"{DATA}/errata.toml", "format = 2\n", STALE, "erratum old is stale"),
}


def nbval(folder, notebook=NOTEBOOK):
    words = [sys.executable, "-m", "pytest", "-x", "--nbval", "--nbval-current-env", notebook]
    return subprocess.run(words, cwd=folder, capture_output=True, text=True)


@pytest.fixture
def copy(tmp_path):
    assert cascade_here("copy", ".", cwd=tmp_path).returncode == 0
    return tmp_path


def test_an_undamaged_copy_passes_and_writes_nothing(copy):
    before = set(copy.rglob("*.*"))
    assert nbval(copy).returncode == 0
    assert {path for path in copy.rglob("*.*") if ".pytest_cache" not in path.parts} == before
    assert not (copy / "notebooks" / "assignments").exists()


@pytest.mark.parametrize("kind", DAMAGE)
def test_damage_fails_both(copy, kind):
    file, old, new, message = DAMAGE[kind]
    replace_in(copy / file, old, new)
    run = cascade_here("run", "umamaheswari", cwd=copy)
    checked = nbval(copy)
    assert (run.returncode, checked.returncode) == (1, 1)
    assert message in run.stderr and message in checked.stdout
    assert (
        not list(copy.glob("results/*/tables/*"))
        and (copy / "results/umamaheswari/umamaheswari.failed.ipynb").exists()
    )
    if kind != "a formula":
        assert [row["verdict"] for row in rows_of(copy / "results/verdicts.csv")].count("mismatch") == 1
    assert "would be overwritten" in cascade_here("copy", ".", cwd=copy).stderr


@pytest.fixture
def starter(tmp_path):
    """The notebook of `cascade new`, with a printed table that follows from it."""
    assert cascade_here("new", "mine", cwd=tmp_path).returncode == 0
    (tmp_path / "data/published/mine/table1.csv").write_text(
        "ratio,k,R(1),R_2\n1,0.8,0.5000,0.6984\n2,0.8,0.6667,0.8546\n"
    )
    replace_in(tmp_path / "data/published/mine/paper.toml", "# [tables.1]\n# inputs", "[tables.1]\ninputs")
    return tmp_path / "notebooks/mine.ipynb"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("lambda rows, scale=1: formula(rows) * scale, rows, scale=2", "printed 0.5000, recomputed 1"),
        ("formula, rows, model=lambda rows: model(rows) * np.nan", "the model gives nan"),
        ("formula, rows, model=lambda rows: model(rows).rename(columns={'R_2': 'R2'})", "returns no such column"),
    ],
    ids=["an option", "a model of NaN", "a misspelt column"],
)
def test_a_table_cannot_slip_past_its_check(starter, call, message):
    replace_in(starter, "formula, rows, model=model", call)
    run = cascade_here("run", "mine", cwd=starter.parents[1])
    assert run.returncode == 1 and message in run.stderr


def test_a_long_erratum_reaches_the_terminal_whole_and_mends_the_run(starter):
    folder = starter.parents[1]
    replace_in(starter, "model=model", "model=lambda rows: model(rows) / 2")
    replace_in(folder / "data/published/mine/table1.csv", "0.6667", "0.6676")
    message = cascade_here("run", "mine", cwd=folder).stderr
    with (folder / "data/published/mine/errata.toml").open("a") as errata:
        errata.write(message[message.index("[[erratum]]") : message.rindex("'''") + 3])
    assert "3 of 4 printed results reproduced (1 misprint)" in cascade_here("run", "mine", cwd=folder).stdout


def test_a_check_that_becomes_empty_fails_nbval(tmp_path):
    cell = nbformat.v4.new_code_cell(
        "from cascade.notebook import check\ncheck('it', [True][1:])", execution_count=1
    )
    cell.outputs = [nbformat.v4.new_output("stream", name="stdout", text="✓ it\n")]
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "a.ipynb")
    checked = nbval(tmp_path, "a.ipynb")
    assert checked.returncode == 1 and "nothing to check: it" in checked.stdout
    assert not [path for path in ROOT.glob("notebooks/*.ipynb") if "– nothing to check" in path.read_text("utf-8")]


def test_a_model_of_42_fails_kanaparthis_table_2():
    def formula(rows):  # the paper's (11)
        a, b = rows.lambda1 * rows.sigma2_sq, rows.lambda2 * rows.sigma1_sq
        each = {
            f"R({r})": math.factorial(r - 1) * a ** (r - 1) * b / math.prod(i * a + b for i in range(1, r + 1))
            for r in range(1, 5)
        }
        return pd.DataFrame(each | {"R_4": sum(each.values())})

    paper = Paper("kanaparthi")
    with pytest.raises(AssertionError, match="erratum unequal-shapes is stale: it pins .*, and we get 42"):
        paper.table(2, formula, model=lambda rows: formula(rows) * 0 + 42)
    assert set(paper.verdicts.verdict) == {"mismatch"}


def test_the_616_corrections_are_pinned():
    errata = {key: published.load(ROOT / "data/published" / key).errata for key in ("kanaparthi", "pandey")}
    pins = [
        (key, pin) for key in errata for erratum in errata[key] for pin in erratum.pins if pin.model is not None
    ]
    assert len({(key, pin.table, pin.row, pin.column) for key, pin in pins}) == 616
    assert all("format = 1" not in path.read_text("utf-8") for path in ROOT.glob("data/published/*/*.toml"))
