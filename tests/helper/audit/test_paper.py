"""A paper's checks, on a small paper of our own making. The true law is y = 1/x."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import rows_of

from cascade.audit.findings import summarise
from cascade.audit.published import load
from cascade.notebook import InputError, Paper, grid, trend

TABLE = "x,y,z\n3,0.3333,0.6667\n6,0.1667,0.8333\n7,0.1429,0.8571\n"
WHOLE_TABLE = '[[erratum]]\nid = "m"\nkind = "model"\nwhere = "Table 1"\ntext = "Not the model."\ntables = [1]\n'


def formula(rows, scale=1):
    return pd.DataFrame({"y": scale / rows.x, "z": 1 - scale / rows.x})


def other_model(rows):
    return formula(rows, 0.5)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "data/published/test").mkdir(parents=True)
    return folder


@pytest.fixture
def paper(folder):
    def make(table=TABLE, about="", errata="", version=2):
        (folder / "paper.toml").write_text(f'format = {version}\n[tables.1]\ninputs = ["x"]\n{about}')
        (folder / "table1.csv").write_text(table)
        (folder / "errata.toml").write_text(f"format = {version}\n{errata}")
        return Paper("test", "out")

    return make


def failure(paper, *arguments, **options):
    with pytest.raises(AssertionError) as caught:
        paper.table(1, *arguments, **options)
    assert "mismatch" in set(paper.verdicts.verdict)
    return str(caught.value)


def pasted(message):
    return message[message.index("[[erratum]]") :]


def test_the_verdict_is_about_the_number_beside_it(paper):
    assert "printed 0.3333, recomputed 0.6666666666667" in failure(paper(), formula, scale=2)
    assert "row 2, y" in failure(paper(), formula, grid(x=3), scale=2)
    extra_input = failure(paper(), lambda rows: formula(rows, rows.get("scale", 1)), grid(x=3, scale=[1, 2]))
    assert "gives 0.6666666666667 in this run's row" in extra_input
    assert "in this run's row" in failure(paper(), lambda rows: formula(rows, 3 / len(rows)), grid(x=6))


def test_options_may_be_needed_or_take_columns_away(paper):
    paper().table(1, lambda rows, scale: formula(rows, scale), scale=1)
    paper().table(1, lambda rows, decimals: formula(rows).round(decimals), decimals=6)

    def first(rows, n=2):
        return formula(rows).iloc[:, :n]

    (shortened := paper()).table(1, first, n=1)
    assert set(shortened.verdicts.column) == {"y"}
    assert "row 2, z" in failure(paper(TABLE.replace("8333", "8334")), first, n=1)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda rows: formula(rows) * np.nan, "the model gives nan"),
        (lambda rows: formula(rows).assign(z=np.inf), "the model gives inf"),
        (lambda rows: formula(rows).where(rows.x != 6), "row 2, y: the model gives nan"),
        (lambda rows: formula(rows).rename(columns={"z": "Z"}), "returns no such column, only y, Z"),
        (lambda rows: formula(rows)[[]], "returns no such column"),
    ],
)
def test_a_model_cannot_switch_its_check_off(paper, model, message, version):
    assert message in failure(paper(version=version), formula, model=model)
    assert message in failure(paper(version=version, errata=WHOLE_TABLE), formula, model=model)


def test_a_model_leaves_a_column_out_only_when_that_is_declared(paper):
    def partial(rows):
        return formula(rows)[["y"]]

    assert "`unmodelled`" in failure(paper(), formula, model=partial)
    paper(about='unmodelled = ["z"]').table(1, formula, model=partial)
    paper(version=1).table(1, formula, model=partial)
    with pytest.raises(InputError, match="must list results"):
        paper(about='unmodelled = ["w"]')
    with pytest.raises(AssertionError, match="one row for each"):
        paper().table(1, formula, model=lambda rows: formula(rows).head(2))


def test_tiny_values_are_held_to_their_model_too(paper):
    def tiny(rows):
        return formula(rows)[["y"]] * 1e-20

    assert "no erratum says why" in failure(paper("x,y\n4,2.5e-21\n"), tiny, model=lambda rows: 9 * tiny(rows))


def test_a_model_erratum_pins_every_value(paper):
    assert "no erratum pins that" in failure(paper(errata=WHOLE_TABLE), formula, model=other_model)
    entry = pasted(failure(paper(), formula, model=other_model))
    for version in (1, 2):
        paper(errata=entry, version=version).table(1, formula, model=other_model)
        assert "we get 42" in failure(
            paper(errata=entry, version=version), formula, model=lambda r: formula(r) * 0 + 42
        )
    assert "we get nan" in failure(paper(errata=entry), formula)
    assert "row 3, y" in failure(paper(errata=re.sub(r"\n3,.*", "", entry)), formula, model=other_model)
    with pytest.raises(InputError, match="line of headings"):
        paper(errata=entry.replace("\n3,", "\n3,0.1,"))


def test_a_format_1_erratum_for_a_whole_table_still_runs_and_says_what_is_unchecked(paper, shown):
    (old := paper(errata=WHOLE_TABLE, version=1)).table(1, formula, model=other_model)
    old.finish()
    assert set(old.verdicts.verdict) == {"reproduced"} and set(old.verdicts.erratum) == {"m"}
    assert "not checked in 6 cells" in shown[0]["text/html"]
    assert "6 reproduced. Right for the stated model: 0 of 6." in shown[1]["text/markdown"]


def test_the_printed_erratum_mends_the_run_when_pasted(paper, folder):
    table = TABLE.replace("0.1667", "0.1676")
    first = pasted(failure(paper(table), formula, model=other_model))
    table = table.replace("0.8571", "0.8517")
    second = pasted(failure(paper(table, errata=first), formula, model=other_model))
    (mended := paper(table, errata=f"{first}\n{second}")).table(1, formula, model=other_model)
    assert mended.verdicts.verdict.value_counts().to_dict() == {"reproduced": 4, "misprint": 2}


def test_truncation_is_recognised_and_can_be_declared(paper):
    cut, declared = (
        "x,y,z\n3,0.3333,0.6666\n6,0.1666,0.8333\n7,0.1428,0.8571\n10,0.1000,0.9000\n",
        'rounding = "truncated"',
    )
    message = failure(paper(cut), formula)
    assert (
        "looks truncated: that gives 8 of its 8" in message and declared in message and "[[erratum]]" not in message
    )
    assert "looks truncated" in failure(paper(cut.replace("0.8571", "0.8751")), formula)
    paper(cut, declared).table(1, formula, model=formula)
    assert "looks rounded" in failure(paper(TABLE, declared), formula)
    assert "looks" not in failure(paper(TABLE.replace("0.1667", "0.1666")), formula)
    with pytest.raises(InputError, match="rounding must be"):
        paper(about='rounding = "floor"')


def test_a_table_numbers_its_rows_defines_its_marks_and_says_which_are_the_users(paper, shown):
    table = TABLE.replace("0.1667", "0.1676")
    audited = paper(table, errata=pasted(failure(paper(table), formula)))
    audited.table(1, formula, grid(x=[6, 4e7]), headings={"y": "ŷ"})
    audited.finish()
    page, ending = shown[-2]["text/html"], shown[-1]["text/markdown"]
    rows = [re.findall(r"<t[dh] .*?>(.*?)</t[dh]>", row) for row in page.split("<tr>")[1:]]
    assert [[re.sub("<.*?>", "", cell.replace("<br>", " / ")) for cell in row] for row in rows] == [
        ["row", "x", "ŷ", "z"],
        ["2", "6", "0.1676&nbsp;✗ / 1.66667e-01", "0.8333 / 0.833333"],
        ["extra", "40000000", "– / 2.50000e-08", "– / 1.000000"],
    ]
    assert "Misprint: does not follow" in page and "marked <i>extra</i>" in page
    for link in re.findall(r'href="#(.*?)"', page + ending):
        assert f'id="{link}"' in page + ending
    assert 'href="#table1-row2"' in ending


def test_a_table_with_no_printed_row_shows_our_numbers_alone(paper, shown):
    audited = paper()
    audited.table(1, formula, grid(x=[2, 4]))
    audited.finish()
    page = shown[-2]["text/html"]
    assert "Every row is <i>extra</i>" in page and "Printed above" not in page and "–" not in page
    assert re.search(r">0\.250*</td>", page) and "no printed result" in shown[-1]["text/markdown"]


def test_headings_come_from_the_data_unless_the_call_gives_them(paper, shown):
    paper(about='[headings]\ny = "ŷ"\nz = "ẑ"').table(1, formula, headings={"z": "rest"})
    assert re.findall(r"<th .*?>(.*?)</th>", shown[-1]["text/html"]) == ["row", "x", "ŷ", "rest"]
    with pytest.raises(InputError, match=r"under \[headings\]"):
        paper(about="[headings]\ny = 3")


def test_repeated_inputs_stand_beside_their_own_printed_rows(paper, shown):
    failure(paper("x,y\n4,0.25\n4,0.52\n"), formula)
    assert re.findall(r"row(\d)\".*?(0\.\d\d)", shown[0]["text/html"]) == [("1", "0.25"), ("2", "0.52")]


def test_claims_make_one_table(paper, shown):
    audited, step = paper(), trend(lambda rows: 1 / rows.gamma, grid(gamma=[1, 2]), gamma=2)
    for _ in range(2):
        audited.claim("It falls.", step, step.after < step.before, expect="holds", group="A")
        audited.claim(
            "It rises.", step, step.after > step.before, expect="fails", group="B", headings={"gamma": "λ"}
        )
    audited.show_claims()
    (page,) = (each["text/html"] for each in shown)
    assert page.count("<tr>") == 3 and "step λ × 2. Counter-example: λ = 1" in page
    with pytest.raises(InputError, match="the groups so far"):
        audited.show_claims("C")
    with pytest.raises(ValueError, match="NaN"):
        audited.claim("It rises.", trend(lambda r: r.x * np.nan, grid(x=1), x=2), [False], expect="fails")


def test_a_saved_table_says_when_it_is_not_the_model_and_has_the_model_beside_it(paper, tmp_path):
    paper().table(1, formula, model=formula)
    assert not list(tmp_path.glob("out/tables/*_model*")) and not (tmp_path / "out/tables/labelled").exists()
    assert "stated model" not in (tmp_path / "out/tables/table1.tex").read_text()

    paper(errata=WHOLE_TABLE, version=1).table(1, formula, grid(x=[3, 10]), model=other_model, caption="Ours")
    saved, labelled, right = (
        pd.read_csv(f"out/tables/{name}.csv") for name in ("table1", "labelled/table1", "table1_model")
    )
    warning = "paper's formula, which differs from the stated model in 4 of 4 cells"
    assert list(saved) == list(right) == ["x", "y", "z"] and (saved.y[1], right.y[1]) == (0.1, 0.05)
    assert labelled.pop("values_from").str.contains(warning).all() and labelled.equals(saved)
    assert warning in (tmp_path / "out/tables/table1.float.tex").read_text()
    assert "those of the stated model" in (tmp_path / "out/tables/table1_model.float.tex").read_text()


def test_inputs_that_have_no_column_are_stated_from_the_rows(paper, shown):
    paper(about="fixed = { mu = 1 }").table(1, formula, grid(x=3, mu=2))
    assert "In every row, μ = 2." in shown[0]["text/html"]


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_run_is_summed_up_from_its_verdicts(paper, folder, version):
    def partly_right(rows):
        return formula(rows).assign(z=0.5)

    errata = pasted(failure(paper(), formula, model=partly_right))
    paper(errata=errata, version=version).table(1, formula, model=partly_right)
    found = summarise(load(folder), rows_of(Path("out/verdicts.csv")))
    assert (found.verdicts, found.right, found.modelled) == ({"reproduced": 6}, 3, 6)
    assert (found.citation, found.finding) == (
        "test",
        "Table 1: The formula does not follow from the stated model.",
    )
