"""Tables as papers print them: simulated, with words and fractions for inputs, and with rows of other sizes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cascade
from cascade.notebook import InputError, Paper, grid, reliability_table

SIMULATED = 'inputs = ["size"]\nsimulated = ["bias", "mse"]\nreplications = 1000'
HONEST = "size,bias,mse\n5,0.012,0.207\n10,-0.009,0.096\n"  # of a normal mean: 0 and 1/size


@pytest.fixture
def paper(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "data/published/test").mkdir(parents=True)

    def make(table=HONEST, about=SIMULATED, errata="", version=3):
        (folder / "paper.toml").write_text(f"format = {version}\n[tables.1]\n{about}")
        (folder / "table1.csv").write_text(table, encoding="utf-8")
        (folder / "errata.toml").write_text(f"format = 2\n{errata}")
        return Paper("test", "out")

    return make


def simulate(rows, seed=1, count=10_000):
    rng = np.random.default_rng(seed)
    errors = [rng.normal(0, size**-0.5, count) for size in rows["size"]]
    return pd.DataFrame({"bias": errors, "mse": [error**2 for error in errors]})


def test_an_honest_table_is_consistent_and_never_reproduced(paper, shown):
    (audit := paper()).table(1, simulate, grid(size=[10, 7, 5]))
    audit.finish()
    saved = pd.read_csv("out/verdicts.csv")
    assert saved.verdict.tolist() == ["consistent"] * 4
    assert 0.03 < saved.detectable_error[1] < 0.06  # about five standard errors of an MSE of 0.2
    assert shown[0]["text/html"].count("<br>detects ") == 4 and "reproduced" not in str(shown)
    assert list(pd.read_csv("out/tables/table1.csv")) == ["size", "bias", "mse", "bias_se", "mse_se"]
    assert "simulated values are ours" in Path("out/tables/table1.float.tex").read_text()


def test_a_doubled_mse_fails_and_its_erratum_holds_under_another_seed(paper):
    doubled = HONEST.replace("0.096", "0.192")
    with pytest.raises(AssertionError, match="row 2, mse: printed 0.192, simulated ") as caught:
        paper(doubled).table(1, simulate)
    erratum = "[[erratum]]" + str(caught.value).partition("[[erratum]]")[2]
    (audit := paper(doubled, errata=erratum)).table(1, simulate, seed=2)
    assert audit.verdicts.verdict.tolist() == ["consistent"] * 3 + ["misprint"]
    with pytest.raises(AssertionError, match="needs no erratum"):
        paper(errata=erratum.replace("0.192", "0.096")).table(1, simulate)


def test_rounding_is_allowed_for_at_the_printed_place(paper):
    paper("size,bias,mse\n7,0.0,0.1\n").table(1, simulate)
    with pytest.raises(AssertionError):
        paper("size,bias,mse\n7,0.0,0.100\n").table(1, simulate)


@pytest.mark.slow
def test_a_study_can_be_the_formula(paper):
    def studied(rows):
        laws = {"strength": stats.expon(scale=3), "stress": stats.expon()}
        families = {"strength_family": "exponential", "stress_family": "exponential"}
        table = cascade.study(
            **laws, **families, sizes=list(rows["size"]), replications=5000, rng=1, progress=False
        )
        return table[["bias", "bias_se", "mse", "mse_se"]].assign(replications=5000)

    paper("size,bias,mse\n10,-0.0095,0.0074\n").table(1, studied)
    with pytest.raises(AssertionError, match="row 1, mse"):
        paper("size,bias,mse\n10,-0.0095,0.0148\n").table(1, studied)


def test_what_is_missing_is_named(paper):
    with pytest.raises(InputError, match="must hold an array"):
        paper().table(1, lambda rows: simulate(rows).map(np.mean))
    with pytest.raises(InputError, match="at least 100 replications"):
        paper().table(1, simulate, count=5)
    with pytest.raises(InputError, match=r"one value for each replication, not the shape \(200, 2\)"):
        paper().table(1, simulate, count=(200, 2))
    with pytest.raises(AssertionError, match="list it under `simulated`") as caught:
        paper(about='inputs = ["size"]').table(1, simulate)
    assert "[[erratum]]" not in str(caught.value)
    for wrong in ({"version": 2}, {"about": SIMULATED.replace("replications = 1000", "")}):
        with pytest.raises(InputError, match="needs `format = 3`, and the paper's count"):
            paper(**wrong)


@pytest.mark.parametrize(
    "cell", ["6.667 × 10^-1", "6.667x10^{-1}", "6.667·10⁻¹", "6.667 × 10^(−1)", "0.6667 (0.0021)"]
)
def test_words_fractions_and_powers(paper, cell, shown):
    audit = paper(f"method,k,R\nMLE,1/2,{cell}\nBayes,⅓,0.7500\n", 'inputs = ["method", "k"]')
    audit.table(1, lambda rows: pd.DataFrame({"R": 1 / (1 + rows.k)}), grid(method=["MLE", "Bayes"], k=0.5))
    assert audit.verdicts[["row", "verdict"]].values.tolist() == [[1, "reproduced"]]
    assert audit.printed(1).R.tolist() == [0.6667] and ">1/2<" in shown[0]["text/html"]
    assert ("brackets under R are not judged" in shown[0]["text/html"]) == cell.endswith("21)")


@pytest.mark.parametrize("form", ["{} ({})", "{} [{}]", "{} ± {}"])
def test_a_heading_names_the_number_in_brackets(paper, form):
    table = f"size,{form.format('bias', 'mse')}\n5,{form.format('0.012', '2.07 × 10^-1')}\n"
    (audit := paper(table)).table(1, simulate)
    assert audit.verdicts[["column", "printed"]].values.tolist() == [["bias", "0.012"], ["mse", "2.07e-1"]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("5,0.5\n1O,0.5", "'1O' in column k is not a number"),
        ("1/2,0.5\n1/3x,0.5", "'1/3x' in column k is not a number"),
        ("1,0.5\n1½,0.5", "'1½' in column k is not a number"),
        ("MLE,0.5\n,0.5", "the input k is empty; repeat it"),
        ("1,0.5\n2,0.5*", "keep only its printed digits"),
    ],
)
def test_a_cell_that_cannot_be_read_is_named(paper, rows, message):
    with pytest.raises(InputError, match=message):
        paper(f"k,R\n{rows}\n", 'inputs = ["k"]')


def test_a_fraction_may_be_one_character(paper):
    assert paper("k,R\n½,0.5\n¾,0.5\n", 'inputs = ["k"]').printed(1, all_rows=True).k.tolist() == [0.5, 0.75]


def test_rows_may_differ_in_n_and_needed(paper):
    def model(rows):
        laws = {"strength": stats.expon(), "stress": stats.expon()}
        systems = [cascade.Cascade(**laws, n=row.n, needed=row.needed) for row in rows.itertuples()]
        return pd.concat([reliability_table(each.marginals()).assign(R=each.reliability()) for each in systems])

    table = "n,needed,R(3),R\n2,1,-,0.6667\n3,1,0.0833,0.7500\n2,2,-,0.3333\n"
    (audit := paper(table, 'inputs = ["n", "needed"]')).table(1, model, model=model)
    assert audit.verdicts.verdict.tolist() == ["reproduced"] * 4
    with pytest.raises(AssertionError, match="finite numbers"):
        paper().table(1, lambda rows: simulate(rows).assign(other=np.nan))
