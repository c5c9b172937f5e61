"""`cascade assess` as a user runs it, and its report in a real browser."""

import re
import shutil
import subprocess

import pytest
from helpers import ROOT, cascade, cascade_here, rows_of, write_notebook

import cascade as package
from cascade.notebook import AssessmentReport

pytestmark = pytest.mark.slow
BOLTS = [352, 371, 380, 388, 395, 401, 407, 413, 421, 436]
HEADING = "Strength <script>alert(1)</script> (kN)"


def report_text(options):
    return [word for pair in options.items() for word in ("-p", *pair)]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A run from beneath a folder whose files have the same names as ours."""
    project = tmp_path_factory.mktemp("project")
    for name in ("data", "notebooks", "work"):
        (project / name).mkdir()
    for name in ("coverage.csv", "coverage_auto.csv", "example_measurements.csv"):
        (project / "data" / name).write_text("module,percent\nmain,85\n")
    write_notebook(project / "notebooks" / "assess.ipynb", "files = []", "raise RuntimeError")
    (project / "work" / "bolts.csv").write_text("\n".join([HEADING, *map(str, BOLTS)]))
    options = {"design_load": 250, "strength_family": "weibull", "n": 2, "k": 0.9, "k_values": 1}
    done = cascade("assess", "bolts.csv", *report_text(options), cwd=project / "work")
    assert done.returncode == 0, done.stderr
    return done, project / "work" / "results" / "assess"


def test_the_command_gives_the_answer_of_estimate(run):
    done, folder = run
    expected = package.estimate(strength=BOLTS, stress=250, strength_family="weibull", n=2, k=0.9, rng=1)
    assert done.stdout.startswith("The system of two components meets the target")
    assert f"Failure probability: {expected.failure_probability:.3g}" in done.stdout
    assert "Extrapolation far past the data" in done.stdout and "synthetic" not in done.stdout
    row = rows_of(folder / "tables/by_components.csv")[1]
    assert float(row["upper bound"]) == pytest.approx(expected.failure_upper_bound, rel=1e-4)


def test_the_report_holds_no_script_path_or_command(run):
    page = (run[1] / "report.html").read_text("utf-8")
    assert "&lt;script&gt;" in page and page.count("data:image/png") == 2
    text = re.sub(r'src="data:[^"]*"', "", page)
    assert not re.search(r"<script|(src|href)=|cascade (assess|parameters|run)|-p \w|1\.000000|above 0\.9", text)
    assert run[1].parents[2].name not in text


def test_measured_loads_against_a_known_strength(tmp_path):
    (tmp_path / "loads.csv").write_text("\n".join(["kN", *map(str, BOLTS)]))
    options = {"strength_law": "norm(480, 20)", "k_values": "[]", "n": 3, "needed": 2, "attacks": "1e3"}
    done = cascade_here("assess", "loads.csv", *report_text(options), cwd=tmp_path)
    assert "known law norm(480, 20)" in done.stdout and "1,000 independent loads" in done.stdout, done.stderr
    assert done.stdout.startswith("The system of 3 components does not meet") and "..." in done.stderr


def test_correlated_strengths_are_assessed_at_one_factor_by_default(tmp_path):
    (tmp_path / "bolts.csv").write_text("\n".join(["strength", *map(str, BOLTS)]))
    options = {"design_load": 300, "strength_family": "weibull", "k": 0.9, "strength_correlation": 0.3}
    done = cascade_here("assess", "bolts.csv", *report_text(options), cwd=tmp_path)
    assert re.findall(r"at k = (\d\.?\d*)", done.stdout) == ["0.9"], done.stderr
    assert "Only k = 0.9 was assessed" in (tmp_path / "results/assess/report.html").read_text("utf-8")


def test_bad_input_gets_one_line_with_its_row(tmp_path):
    (tmp_path / "bolts.csv").write_text("strength\n4\n-5\n6\n7\n")
    done = cascade_here(
        "assess", "bolts.csv", *report_text({"strength_family": "weibull", "design_load": 2}), cwd=tmp_path
    )
    assert done.returncode == 2 and done.stderr.count("\n") == 1
    assert "bolts.csv, row 3: the strength holds -5" in done.stderr


@pytest.fixture(scope="module")
def overloads(tmp_path_factory):
    """The widest report: both sides measured, failed tests, and three-digit exponents."""
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium")
    folder = tmp_path_factory.mktemp("report")
    result = package.assess(ROOT / "tests/data/two_overloads.csv", k=0.5, k_values=[1], most_components=12)
    AssessmentReport(result, folder).save()
    with playwright.sync_playwright() as driver:
        tab = driver.chromium.launch(executable_path=chromium, args=["--no-sandbox"]).new_page()
        tab.goto((folder / "report.html").as_uri())
        yield result, tab, folder


def test_the_report_opens_with_the_verdict_and_the_failed_test(overloads):
    result, tab, _ = overloads
    assert tab.inner_text("main p >> nth=0") == result.words.verdict
    assert tab.inner_text("#cautions li >> nth=0").startswith("Failed test. The stress law cannot account for two")
    assert "The stress is shared" in tab.inner_text(".facts") and "55 kN" in tab.inner_text(".facts")
    assert "yes" not in tab.inner_text("table >> nth=0")


def test_nothing_scrolls_sideways_on_a_phone(overloads):
    _, tab, _ = overloads
    tab.set_viewport_size({"width": 390, "height": 800})
    spills = tab.evaluate("[...document.querySelectorAll('html, .table')].map(e => e.scrollWidth - e.clientWidth)")
    sizes = tab.evaluate("[...document.querySelectorAll('td')].map(e => parseFloat(getComputedStyle(e).fontSize))")
    assert len(spills) == 7 and max(spills) <= 0 and min(sizes) >= 12


def test_every_cell_of_every_table_is_on_the_printed_page(overloads):
    _, tab, folder = overloads
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    tab.pdf(path=folder / "report.pdf", format="A4")
    printed = subprocess.check_output(["pdftotext", "-raw", folder / "report.pdf", "-"]).decode()
    words = " ".join(tab.locator("th, td").all_inner_texts()).split()
    assert len(words) > 400 and set(words) <= set(printed.replace("ﬁ", "fi").split())
