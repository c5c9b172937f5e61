import pandas as pd
import pytest
import sympy
from scipy import stats

from cascade import Cascade
from cascade.audit.claims import weigh
from cascade.audit.rounding import rounds_to
from cascade.notebook import InputError, Paper, agree, check, grid, same, simulation_agrees, within

ERRATUM = """format = 1
[[erratum]]
id = "slip"
kind = "number"
where = "Table 1"
text = "A slip."
verdict = "{verdict}"
cells = [{{ table = {table}, row = {row}, column = "y", printed = "{printed}", recomputed = {recomputed} }}]
"""


def formula(rows):
    return pd.DataFrame({"y": 1 / rows.x})


@pytest.fixture
def audit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "data/published/test").mkdir(parents=True)
    (folder / "paper.toml").write_text('format = 1\nresults = 2\n[tables.1]\ninputs = ["x"]\n')

    def run(text="x,y\n3,0.333\n4,0.52\n", rows=None, model=None, explanations=None, **changes):
        pin = {"verdict": "misprint", "table": 1, "row": 2, "printed": "0.52", "recomputed": 0.25} | changes
        (folder / "table1.csv").write_text(text, encoding="utf-8")
        (folder / "errata.toml").write_text(ERRATUM.format(**pin))
        paper = Paper("test")
        paper.table(1, formula, rows, model=model, explanations=explanations)
        paper.finish()
        return paper.verdicts.verdict.tolist()

    return run


@pytest.mark.parametrize(
    ("value", "printed", "expected"),
    [
        (0.285, "0.29", True),
        (0.125, "0.12", False),
        (0.24, "0.2", True),
        (0.24, "0.20", False),
        (-1e-17, "0.0000", True),
        (1.024e-3, "1.03e-3", False),
        (1.027e-3, "1.03e-3", True),
        (float("nan"), "0.5", False),
    ],
)
def test_rounding_is_decimal_half_up_at_the_printed_place(value, printed, expected):
    assert rounds_to(value, printed) == expected


def test_verdicts_and_rows_that_the_paper_does_not_print(audit):
    assert (
        audit()
        == audit("\ufeffTable 1\r\nX;y;Notes\r\n\r\n3;0,333;checked\r\n4;0,52\r\n")
        == ["reproduced", "misprint"]
    )
    assert audit(rows=grid(x=[3, 7])) == ["reproduced"]
    assert audit(verdict="explained", explanations={"slip": lambda rows: formula(rows) * 2.08})[1] == "explained"


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"recomputed": 0.2500001}, "it pins 0.2500001"),
        ({"printed": "0.53"}, "it says 0.53"),
        ({"verdict": "explained"}, "its explanation"),
        ({"row": 9}, "has no row 9"),
        ({"text": "x,y\n3,0.333\n4,0.25\n", "printed": "0.25"}, "needs no erratum"),
        ({"text": "x,y\n3.1,0.333\n4,0.52\n", "rows": grid(x=4)}, "printed 0.333"),
        ({"text": "x,z\n3,0.333\n4,0.52\n"}, "returns no such column"),
        ({"text": "x,y\n4,0.52\n"}, "counts 2 results"),
        ({"text": "x,y\n3,O.333\n4,0.52\n"}, "row 2: 'O.333'"),
        ({"model": lambda rows: formula(rows) * 1.001}, "no erratum says why"),
    ],
)
def test_damage_is_caught(audit, damage, message):
    with pytest.raises((AssertionError, InputError), match=message):
        audit(**damage)


def test_each_check_can_fail():
    x, system = sympy.symbols("x"), Cascade(strength=stats.expon(), stress=stats.expon())
    for failing in (
        lambda: check("", True, [True, False]),
        lambda: agree("", 1e-30, 2e-30),
        lambda: agree("", float("nan"), float("nan")),
        lambda: same("", [x, (x + 1) ** 2], [x, x**2 + 1]),
        lambda: simulation_agrees(system, 100_000, 1, exact=[0.515]),
    ):
        with pytest.raises(AssertionError):
            failing()
    with pytest.raises(InputError, match="n must be a whole number from 1 to 9, not 2.5"):
        within("n", [1, 2.5], 1, 9, list[int])


def test_a_claim_earns_its_condition():
    cases = grid(x=[1, 2, 3])
    assert weigh(cases, cases.x > 0, None)[0] == "holds"
    assert weigh(cases, cases.x > 1, ("x > 1", cases.x > 1)) == (
        "holds only if x > 1",
        "True in 2 of 3 cases. Counter-example: x = 1.",
    )
    assert weigh(cases, cases.x > 2, ("x > 1", cases.x > 1))[0] == "fails"
