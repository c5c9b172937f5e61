"""The main job: its verdicts, its records, and the errata page that is made from them."""

import json
import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, cascade_here, rows_of

from cascade.audit import published
from cascade.reading.project_files import PAPERS, folder_hashes
from cascade_tools.book.errata_page import audits, errata_page
from cascade_tools.running.parameters import ParameterisedNotebook

pytestmark = pytest.mark.slow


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
    opening = ParameterisedNotebook(key).sources[0][1]
    assert f"{count} printed results are reproduced" in opening
    right = re.search(
        r"Right for the stated model: (\d+ of \d+)", (results / key / f"{key}.ipynb").read_text("utf-8")
    )
    assert f" {right[1]} are right for the stated model" in opening
    assert any(
        f"_{key}.ipynb) | {count} | {right[1]} |" in line
        for line in (ROOT / "README.md").read_text("utf-8").splitlines()
    )


def test_the_committed_errata_page_is_current(results):
    assert errata_page(audits([ParameterisedNotebook(key) for key in PAPERS], results)) == (
        ROOT / "docs" / "errata.md"
    ).read_text("utf-8")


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
    assert cascade_here("run", "rekha", *words, "-p", "n", "5", cwd=tmp_path).returncode == 0
    verdicts = rows_of(tmp_path / "results/verdicts.csv")
    assert len(verdicts) == 4 * 2 * 7 and {row["row"] for row in verdicts} == {"1", "4"}
    table = pd.read_csv(tmp_path / "results/rekha/tables/table1.csv")
    assert table.rho.tolist() == [0.5, 0.75, 2] and "R_5" in table and table["R(1)"][1] == pytest.approx(1 / 1.75)

    assert cascade_here("run", "umamaheswari", "--jobs", "1", cwd=tmp_path).returncode == 0
    assert folder_hashes(tmp_path / "results/umamaheswari", "*.csv") == folder_hashes(
        results / "umamaheswari", "*.csv"
    )


def test_only_the_tables_that_are_not_the_model_have_it_beside_them(results):
    beside = Counter(path.parents[1].name for path in results.glob("*/tables/*_model.csv"))
    assert beside == {"kanaparthi": 6, "pandey": 5}
    saved, right = (pd.read_csv(results / f"pandey/tables/{name}.csv") for name in ("table2", "table2_model"))
    assert (saved.R_3[2], right.R_3[2]) == pytest.approx((0.650558, 0.707972), abs=1e-6)
    assert "differs from the stated model" in (results / "pandey/tables/table2.float.tex").read_text("utf-8")


@pytest.mark.parametrize("key", PAPERS)
def test_the_readme_and_the_notebook_have_the_papers_finding_and_title(key):
    paper = published.load(ROOT / "data/published" / key)
    assert f"| {paper.finding} |" in (ROOT / "README.md").read_text("utf-8")
    assert f'"{paper.title}"' in ParameterisedNotebook(key).sources[0][1]
