"""Each kind of damage fails both `cascade run` and nbval, in a copy outside the checkout."""

import subprocess
import sys

import pytest
from helpers import cascade, replace_in, rows_of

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


def nbval(folder):
    words = [sys.executable, "-m", "pytest", "-x", "--nbval", "--nbval-current-env", NOTEBOOK]
    return subprocess.run(words, cwd=folder, capture_output=True, text=True)


@pytest.fixture
def copy(tmp_path):
    assert cascade("copy", ".", cwd=tmp_path).returncode == 0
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
    run, checked = cascade("run", "umamaheswari", cwd=copy), nbval(copy)
    assert (run.returncode, checked.returncode) == (1, 1)
    assert message in run.stderr and message in checked.stdout
    assert (
        not list(copy.glob("results/*/tables/*"))
        and (copy / "results/umamaheswari/umamaheswari.failed.ipynb").exists()
    )
    if kind != "a formula":
        assert [row["verdict"] for row in rows_of(copy / "results/verdicts.csv")].count("mismatch") == 1
    assert "would be overwritten" in cascade("copy", ".", cwd=copy).stderr
