"""The main job: its verdicts, the data behind its figures, and what is committed."""

import json
import re
from collections import Counter

import nbformat
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, cascade, rows_of
from numpy.testing import assert_allclose
from scipy import integrate

from cascade.locations import PAPERS, folder_hashes
from cascade.runner.errata_page import errata_page
from cascade.runner.parameters import ParameterisedNotebook

NOTEBOOKS = sorted(ROOT.glob("notebooks/**/[0-9]*.ipynb"))
NOTEBOOKS = [path for path in NOTEBOOKS if ".ipynb_checkpoints" not in path.parts]
FIGURES = {
    "umamaheswari": ["tables1and2", "tables3and4", "tables5and6"],
    "rekha": ["figure1", "figure2"],
    "kanaparthi": [f"figure{number}" for number in range(1, 7)],
    "pandey": [f"figure{number}{letter}" for number in range(1, 6) for letter in "ab"],
    "mutkekar": ["correction"],
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder, before = (
        tmp_path_factory.mktemp("papers"),
        folder_hashes(ROOT / "figures") | folder_hashes(ROOT / "notebooks"),
    )
    done = cascade("run", cwd=folder)
    assert done.returncode == 0, done.stderr
    assert "1,311 of 1,405" in done.stdout
    assert before == folder_hashes(ROOT / "figures") | folder_hashes(ROOT / "notebooks")
    return folder / "results"


def test_every_printed_result_has_one_verdict(results):
    verdicts = rows_of(results / "verdicts.csv")
    assert len({(row["paper"], row["table"], row["row"], row["column"]) for row in verdicts}) == len(verdicts)
    assert Counter(row["verdict"] for row in verdicts) == {
        "reproduced": 1311,
        "misprint": 4,
        "explained": 54,
        "unreproducible": 36,
    }
    for row in verdicts:
        table = rows_of(ROOT / "data" / "published" / row["paper"] / f"table{row['table']}.csv")
        assert table[int(row["row"]) - 1][row["column"]] == row["printed"]
        assert row["erratum"] or row["verdict"] == "reproduced"
        assert row["model_value"] or row["column"].startswith("mse")


@pytest.mark.parametrize("key", PAPERS)
def test_the_counts_in_prose_are_the_computed_ones(results, key):
    verdicts = [row["verdict"] for row in rows_of(results / key / "verdicts.csv")]
    count = f"{verdicts.count('reproduced')} of {len(verdicts)}"
    assert f"{count} printed results are reproduced" in ParameterisedNotebook(key).sources[0][1]
    assert any(
        f"_{key}.ipynb" in line and count in line for line in (ROOT / "README.md").read_text("utf-8").splitlines()
    )


def test_the_committed_errata_page_is_current(results):
    assert errata_page([ParameterisedNotebook(key) for key in PAPERS], results) == (
        ROOT / "docs" / "errata.md"
    ).read_text("utf-8")


@pytest.mark.parametrize("key", PAPERS)
def test_figures_are_saved_and_their_markers_lie_on_our_curves(results, key):
    assert {path.name for path in (results / key).glob("figures/*.png")} == set(
        folder_hashes(ROOT / "figures" / key)
    )
    for name in FIGURES[key]:
        assert (results / key / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        points = pd.read_csv(results / key / "figures" / f"{name}.csv")
        assert (points.series == "printed").any() and points.y.between(0, 1 + 1e-12).all()
        strays = 0
        for _, panel in points.groupby("panel"):
            printed = panel[panel.series == "printed"]
            lines = [
                np.interp(printed.x, line.x, line.y)
                for _, line in panel[panel.series != "printed"].groupby("series")
            ]
            strays += np.sum(np.abs(np.array(lines) - printed.y.values).min(axis=0) > 6e-4)
        assert strays == (name == "figure5b"), name  # its one misprint


def test_corrected_curves_against_plain_quadrature(results):
    curve = pd.read_csv(results / "kanaparthi/figures/figure5.csv").query("panel == 2 and series == 'R(1)'")
    expected = [integrate.quad(lambda u, s=s: np.exp(-((u / 8) ** (4 / s)) * 20 - u), 0, 50)[0] for s in curve.x]
    assert_allclose(curve.y, expected, rtol=1e-6)
    curve = pd.read_csv(results / "rekha/figures/figure2.csv").query("series == '_n = 1'")
    assert_allclose(curve.y, curve.x / (4 + curve.x), rtol=1e-10)

    def all_fail(y, gamma):
        return np.exp(-y) * np.prod([1 + np.expm1(-0.3 * c * y) * np.exp(-gamma * c * y) for c in (1, 0.1, 0.01)])

    curve = pd.read_csv(results / "pandey/figures/figure1a.csv").query("series == 'one shared stress'")
    assert_allclose(
        curve.y, [1 - integrate.quad(all_fail, 0, 50, args=(gamma,))[0] for gamma in curve.x], rtol=1e-7
    )


def test_the_asymptotic_interval_falls_short_as_the_prose_says(results):
    small = pd.read_csv(results / "mutkekar/tables/coverage.csv").query("n <= 10")
    assert len(small) == 2 and (small.coverage < 0.94).all() and (small["too optimistic"] > 0.03).all()


def test_provenance_and_latex(results):
    record = json.loads((results / "run.json").read_text())["runs"]["rekha"]
    assert record["seeds"] == {"seed": 1} and record["versions"]["numpy"] == np.__version__
    assert record["data"]["files"] == folder_hashes(ROOT / "data/published/rekha")
    assert record["outputs"] == {
        name: old for name, old in folder_hashes(results / "rekha").items() if name != "run.json"
    }
    assert all(
        "\\toprule" in table.with_suffix(".tex").read_text("utf-8") for table in results.glob("*/tables/*.csv")
    )


def test_other_parameters_judge_only_printed_rows_and_jobs_change_no_byte(results, tmp_path):
    words = ("-p", "rho", "[0.5, 0.75, 2]", "-p", "trials", "1e3")
    assert cascade("run", "rekha", *words, "-p", "n", "5", cwd=tmp_path).returncode == 0
    verdicts = rows_of(tmp_path / "results/verdicts.csv")
    assert len(verdicts) == 4 * 2 * 7 and {row["row"] for row in verdicts} == {"1", "4"}
    table = pd.read_csv(tmp_path / "results/rekha/tables/table1.csv")
    assert table.rho.tolist() == [0.5, 0.75, 2] and "R_5" in table and table["R(1)"][1] == pytest.approx(1 / 1.75)

    assert cascade("run", "umamaheswari", "--jobs", "1", cwd=tmp_path).returncode == 0
    assert folder_hashes(tmp_path / "results/umamaheswari", "*.csv") == folder_hashes(
        results / "umamaheswari", "*.csv"
    )


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_committed_notebooks_were_executed_in_order_and_are_clean(path):
    code = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert outputs and not any(
        output.output_type == "error" or output.get("name") == "stderr" for output in outputs
    )
    assert not re.search(r"papermill\"|widget-state|ipykernel.\d|nbval-skip|site-packages", path.read_text("utf-8"))
    assert all(
        cell.source.startswith("explore(")
        for cell in code
        if "nbval-ignore-output" in cell.metadata.get("tags", [])
    )


@pytest.mark.parametrize("key", ["primer", *PAPERS, "assess"])
def test_every_parameter_is_explained_and_used(key):
    notebook = ParameterisedNotebook(key)
    code = "\n".join(source for kind, source in notebook.sources if kind == "code")
    for name, parameter in notebook.parameters.items():
        assert parameter.meaning and parameter.kind and len(re.findall(rf"\b{name}\b", code)) >= 2, name
