"""The measured coverage of the bound with no law assumed keeps its promise, and the manual quotes it."""

import re

from helpers import ROOT, rows_of

ROWS = rows_of(ROOT / "data/coverage_distribution_free.csv")


def test_the_truth_lies_above_the_bound_rarely_in_every_case():
    assert max(float(row["bound_below_truth"]) for row in ROWS) <= 0.03


def test_the_manual_quotes_the_measurements():
    page = (ROOT / "docs/benchmarks.md").read_text("utf-8")
    section = page.partition("## The bound with no law assumed")[2].partition("\n#")[0]
    assert re.findall(r"(\d+\.\d%) \|", section) == [f"{float(row['bound_below_truth']):.1%}" for row in ROWS]
