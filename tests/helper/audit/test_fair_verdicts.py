"""An audit must neither blame an honest author nor pass an impossible number."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cascade.audit import published
from cascade.audit.findings import summarise
from cascade.audit.rounding import range_text
from cascade.notebook import InputError, Paper, grid

SIMULATED = 'simulated = ["y"]\nreplications = 1000'
FITTED = 'fitted = ["y"]'
COUNT = 20_000


@pytest.fixture
def paper(tmp_path, monkeypatch):
    """A paper whose one table prints these values of y, at x = 1, 2, ..."""
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "data/published/test"
    folder.mkdir(parents=True)

    def make(printed, about="", errata="", version=4):
        (folder / "paper.toml").write_text(f'format = {version}\n[tables.1]\ninputs = ["x"]\n{about}')
        (folder / "table1.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in enumerate(printed, 1)))
        (folder / "errata.toml").write_text(f"format = {version}\n{errata}")
        return Paper("test", "out")

    return make


@pytest.fixture(params=[1, 2, 3])
def rng(request):
    return np.random.default_rng(request.param)


def audit(paper, ours, **other_columns):
    """The verdicts, and the message if the table fails."""
    try:
        paper.table(1, lambda rows: pd.DataFrame({"y": ours, **other_columns}))
    except AssertionError as error:
        return paper.verdicts.verdict.tolist(), str(error)
    return paper.verdicts.verdict.tolist(), ""


def pasted(message):
    return message[message.index("[[erratum]]") :]


def suggested(message):
    """The verdict that the message suggests, by row."""
    entries = tomllib.loads(pasted(message))["erratum"]
    return {cell["row"]: entry["verdict"] for entry in entries for cell in entry["cells"]}


def test_a_fit_is_consistent_within_its_rounding_and_a_twentieth_of_its_error(paper, shown):
    printed = ["0.98542", "1.07079", "1.07080", "0.90079", "0.90078", "1.1", "0.8"]
    fitted = paper(printed, FITTED)
    verdicts, message = audit(fitted, [0.985787] * 7, y_se=1.7)
    assert [verdict == "consistent" for verdict in verdicts] == [True, True, False, True, False, True, False]
    assert "an optimiser's noise explains 0.90079 to 1.07079" in message and "misprint" not in message
    assert "4 of 7 consistent with our fit" in shown[0]["text/html"] and "y se" not in shown[0]["text/html"]
    assert fitted.verdicts.high[0] == pytest.approx(0.985787 + 0.085 + 0.000005)


def test_a_fit_is_not_held_to_a_model_nor_its_erratum_to_an_optimiser(paper):
    def fit(rows, noise=0.0):
        return pd.DataFrame({"y": rows.x + noise, "y_se": 0.2})

    _, message = audit(paper(["1.003", "2.913"], FITTED), [1, 2], y_se=0.2)
    mended = paper(["1.003", "2.913"], FITTED, pasted(message))
    mended.table(1, fit, model=fit, noise=1e-4)
    assert mended.verdicts.verdict.tolist() == ["consistent", "unreproducible"]
    mended.table(1, fit, grid(x=[1, 5]))
    assert mended.verdicts.verdict.tolist() == ["consistent"]


def test_what_a_fitted_result_lacks_is_named(paper):
    with pytest.raises(InputError, match="`fitted` needs `format = 4`"):
        paper(["1.0"], FITTED, version=3)
    with pytest.raises(InputError, match="`fitted` must list results"):
        paper(["1.0"], 'fitted = ["x"]')
    with pytest.raises(InputError, match="cannot be both"):
        paper(["1.0"], f"{FITTED}\n{SIMULATED}")
    with pytest.raises(InputError, match="its standard error too, as y_se"):
        audit(paper(["1.0"], FITTED), [1])
    for error in (np.nan, np.inf, -1):
        with pytest.raises(InputError, match="y_se must be finite and not negative"):
            audit(paper(["1.0"], FITTED), [1], y_se=error)
    _, message = audit(paper(["0.98542"]), [0.985787], y_se=1.7)
    assert "list it under `fitted`" in message and "[[erratum]]" not in message


@pytest.mark.parametrize(
    ("printed", "ours", "verdict"),
    [
        ("0.6676", 0.66667, "misprint"),
        ("0.6967", 0.66667, "misprint"),
        ("-0.6667", 0.66667, "misprint"),
        ("0.0123", -0.01231, "misprint"),
        ("6.667", 0.66667, "misprint"),
        ("0.134", 0.12341, "misprint"),
        ("0.12234", 0.12341, "misprint"),
        ("1.23e-4", 1.231e-7, "misprint"),
        ("1.23e4", 1.231e-4, "misprint"),
        ("0.2468", 0.12341, "unreproducible"),
        ("0.6679", 0.66667, "unreproducible"),
        ("0.98542", 0.985787, "unreproducible"),
    ],
)
def test_only_one_slip_of_the_pen_is_called_a_misprint(paper, printed, ours, verdict):
    table = ["0.5000", "0.2500", printed]
    _, message = audit(paper(table), [0.5, 0.25, ours])
    assert suggested(message) == {3: verdict}
    assert audit(paper(table, errata=pasted(message)), [0.5, 0.25, ours]) == (["reproduced"] * 2 + [verdict], "")


@pytest.mark.parametrize("factor", [2, -1, 10])
def test_a_whole_column_is_no_slip(paper, factor):
    ours = np.arange(1, 13) / 100
    _, message = audit(paper([f"{factor * value:.3f}" for value in ours]), ours)
    assert set(suggested(message).values()) == {"unreproducible"} and "misprint" not in message


def test_each_of_several_rejected_cells_gets_its_own_verdict(paper, rng, shown):
    ours = [rng.normal(0, 0.5, COUNT) ** 2] * 20
    printed = ["2.251", "0.310", "0.498", "0.251", "0.521", *["0.250"] * 15]
    _, message = audit(paper(printed, SIMULATED), ours)
    assert suggested(message) == {1: "misprint", 2: "unreproducible", 3: "unreproducible", 5: "misprint"}
    mended = paper(printed, SIMULATED, pasted(message))
    audit(mended, ours)
    mended.finish()
    tally = shown[-1]["text/plain"]
    assert "16 of 20 consistent" in tally and "row 3 prints 0.498" in tally and "and 1 more outside" in tally


@pytest.mark.parametrize("unit", [1, 100, 1000])
def test_a_coverage_is_judged_alike_in_each_unit(paper, unit):
    always = unit * np.ones(10_000)
    printed = [f"{unit * share:.3f}" for share in (0.999, 0.95, 1.001, 0.001, 0.05)]
    expected = ["consistent", "mismatch", "mismatch", "consistent", "mismatch"]
    assert audit(paper(printed, SIMULATED), [always] * 3 + [0 * always] * 2)[0] == expected
    as_means = audit(paper(printed, SIMULATED), [unit] * 3 + [0] * 2, y_se=0, replications=10_000)
    assert as_means[0] == expected


def test_zeros_alone_do_not_tell_a_share_from_a_percentage(paper):
    printed = ["0.001", "0.1", "5.0"]
    never = np.zeros(10_000, bool)
    assert audit(paper(printed, SIMULATED), [100 * never] * 3)[0] == ["consistent", "inconclusive", "mismatch"]
    assert audit(paper(printed, SIMULATED), [never] * 3)[0] == ["consistent", "mismatch", "mismatch"]


LONG_TAILS = {  # each with its mean
    "a squared error": (lambda rng: (3 / rng.gamma(3, size=COUNT) - 1) ** 2, 2.5),
    "Pareto": (lambda rng: rng.pareto(1.2, COUNT), 5),
    "lognormal": (lambda rng: rng.lognormal(0, 3, COUNT), 90),
}


@pytest.mark.parametrize("scale", [1, -1, 1e-6])
@pytest.mark.parametrize("law", LONG_TAILS)
def test_a_long_tail_widens_only_its_own_side_and_is_inconclusive(paper, rng, shown, law, scale):
    draw, mean = LONG_TAILS[law]
    printed = [f"{scale * mean * factor:.10f}" for factor in (0, -1, 0.05, 1, 2)]
    verdicts, message = audit(paper(printed, SIMULATED), [scale * draw(rng)] * 5)
    assert verdicts == ["mismatch"] * 3 + ["inconclusive"] * 2
    assert "0 of 5 consistent with simulation, 2 inconclusive, 3 rejected (3 mismatches)." in message
    assert "in an inconclusive cell the range is too wide to tell" in shown[0]["text/html"]
    assert shown[0]["text/html"].count("&nbsp;○") == 2 and "&nbsp;≈" not in shown[0]["text/html"]


def test_a_long_tail_on_both_sides_is_inconclusive_and_fails_no_run(paper, rng):
    assert audit(paper(["1.5"], SIMULATED), [rng.standard_cauchy(COUNT)]) == (["inconclusive"], "")


def test_a_long_tail_given_only_as_a_mean_is_inconclusive(paper):
    verdicts, _ = audit(paper(["0.0000", "0.51"], SIMULATED), [2.5, 0.5], y_se=[0.3, 0.005], replications=COUNT)
    assert verdicts == ["inconclusive", "consistent"]


def test_a_bias_near_zero_is_not_inconclusive(paper, rng):
    printed = ["0.012", "-0.020"]
    assert audit(paper(printed, SIMULATED), list(rng.normal(size=(2, COUNT))))[0] == ["consistent"] * 2
    assert audit(paper(printed, SIMULATED), [0.004, 0.009], y_se=0.007, replications=COUNT)[0] == ["consistent"] * 2


def test_a_range_is_shown_as_the_printed_values_that_pass():
    assert range_text(0.006004, 0.008899, "0.01693") == "0.00601 to 0.00889"
    assert range_text(-0.0004, 0.0021, "0.003") == "0.000 to 0.002"
    assert range_text(1.231e-9, 4.567e-9, "9.99e-9") == "1.24e-9 to 4.56e-9"


@pytest.mark.parametrize(
    ("errata", "leader"),
    [
        ([("number", "misprint", 1), ("number", "unreproducible", 6)], 1),
        ([("number", "misprint", 2), ("number", "unreproducible", 1)], 1),
        ([("number", "unreproducible", 1), ("number", "explained", 3), ("number", "unreproducible", 2)], 1),
        ([("model", "explained", 1), ("number", "unreproducible", 6)], 0),
    ],
)
def test_the_gravest_erratum_with_the_most_cells_leads(paper, errata, leader):
    text = ""
    for place, (kind, verdict, count) in enumerate(errata):
        cells = [f'{{table=1, row={row + 1}, column="y", printed="1", recomputed=2}}' for row in range(count)]
        text += f'[[erratum]]\nid="e{place}"\nkind="{kind}"\nwhere="Page {place}"\ntext="A fault. More."\n'
        text += f'verdict="{verdict}"\ncells=[{", ".join(cells)}]\n'
    paper(["1"] * 6, errata=text)
    assert summarise(published.load(Path("data/published/test")), []).finding == f"Page {leader}: A fault."


@pytest.mark.parametrize(
    ("factors", "multiple"),
    [
        ([2, 2, 2, 2], "2"),
        ([1, 0.5, 0.5, 0.5], "0.5"),
        ([-1, -1, -1, -1], "-1"),
        ([100, 100, 100, 100], "100"),
        ([2, 2, 2, 5], None),
        ([1, 1, 2, 2], None),
        ([0.9, 1.1, 1.1, 1.2], None),
        ([1.01, 1.01, 1.01, 1.01], None),
        ([0, 0, 0, 0], None),
    ],
)
def test_a_common_multiple_is_observed(paper, factors, multiple):
    ours = np.array([0.1234, 0.2345, 0.3456, 0.4567])
    _, message = audit(paper([f"{value:.4f}" for value in ours * factors]), ours)
    [erratum] = tomllib.loads(pasted(message))["erratum"]
    expected = f"about {multiple} times ours. We do not know why." if multiple else "we have found no cause."
    assert erratum["text"].endswith(expected) and erratum["verdict"] == "unreproducible"


def test_doubled_mses_are_observed_through_their_noise(paper, rng):
    printed = [f"{2 * np.mean(rng.normal(size=1000) ** 2):.3f}" for _ in range(6)]
    _, message = audit(paper(printed, SIMULATED), [rng.normal(size=COUNT) ** 2] * 6)
    assert re.search(r"under y, 6 values are about (1\.9|2|2\.1) times ours", pasted(message))


def test_nothing_is_a_multiple_of_zero(paper):
    assert "no cause" in audit(paper(["0.25"] * 3), [0, 0, 0])[1]


@pytest.mark.parametrize(
    ("decimals", "row"),
    [(None, "$0.170$ & $0.003$"), ({"y": 5}, "$0.16961$ & $0.003$"), (4, "$0.1696$ & $0.0034$")],
)
def test_latex_has_the_supported_digits_and_the_csv_has_all(paper, decimals, row):
    ours = pd.DataFrame({"y": [0.16960636], "y_se": 0.003371012, "replications": COUNT})
    paper(["0.17"], SIMULATED).table(1, lambda rows: ours, decimals=decimals)
    assert all(row in Path("out/tables", name).read_text() for name in ("table1.tex", "table1.float.tex"))
    saved = pd.read_csv("out/tables/table1.csv")
    assert [saved.y[0], saved.y_se[0]] == pytest.approx([0.16960636, 0.003371012], rel=1e-12)
