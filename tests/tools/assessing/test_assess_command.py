"""`cascade assess` as a user runs it, and its report in a real browser."""

import datetime
import re
import shutil
import subprocess

import pytest
from helpers import ROOT, cascade, cascade_here, rows_of, write_notebook

import cascade as package
from cascade.notebook import AssessmentReport
from cascade_tools.running.headline import read_headline

pytestmark = pytest.mark.slow
BOLTS = [352, 371, 380, 388, 395, 401, 407, 413, 421, 436]
NAME = "Hook <script>*B*</script>"
HEADING = "Strength <script>alert(1)</script> (kN)"


def words_of(options):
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
    options = {
        "design_load": 250,
        "strength_family": "weibull",
        "n": 2,
        "k": 0.9,
        "k_values": 1,
        "design_name": NAME,
    }
    done = cascade("assess", "bolts.csv", *words_of(options), cwd=project / "work")
    assert done.returncode == 0, done.stderr
    return done, project / "work" / "results" / "assess"


def test_the_command_gives_the_answer_of_estimate(run):
    done, folder = run
    expected = package.estimate(strength=BOLTS, stress=250, strength_family="weibull", n=2, k=0.9, rng=1)
    assert done.stdout.startswith(f"Design: {NAME}\nThe system of two components meets the target")
    assert done.stdout.index("k times the stress") < done.stdout.index("k = ")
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


def test_the_report_is_named_and_dated_and_leaves_a_headline(run):
    page, headline = (run[1] / "report.html").read_text("utf-8"), read_headline(run[1])
    assert "<h1>Reliability assessment: Hook &lt;script&gt;*B*" in page
    made = datetime.date.fromisoformat(re.search(r"Made on (\S+)", page)[1])
    assert (datetime.date.today() - made).days in (0, 1)
    bound = float(rows_of(run[1] / "tables/by_components.csv")[1]["upper bound"])
    assert headline["values"] == {
        "upper_bound": bound,
        "target": 1e-3,
        "meets_target": True,
        "failed_tests": "none",
        "distribution_free_bound": pytest.approx((1 - 0.025 ** (1 / len(BOLTS))) ** 2),
    }
    assert (headline["design_name"], headline["service_life"]) == (NAME, "one load")
    assert headline["outcome"] == "meets the target" and headline["targets"]["upper_bound"] == 1e-3


def test_a_stated_header_row_and_separator_are_obeyed_and_what_was_read_is_shown(tmp_path):
    rows = [f"{place} {value}" for place, value in enumerate([*BOLTS[3:], *BOLTS[:3]], 1)]
    (tmp_path / "bolts.txt").write_text("\n".join(["rig 7", "gain 25", "Piece Strength", *rows]))
    options = {"header_row": 3, "separator": " ", "design_load": 250, "k_values": "[]", "most_components": 3}
    done = cascade_here("assess", "bolts.txt", *words_of(options), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    (row,) = rows_of(tmp_path / "results/assess/tables/read.csv")
    shown = [row[name] for name in ("column", "rows", "values", "first", "last")]
    assert shown == ["Strength", "4 to 13", "10", "388", "380"]
    page = (tmp_path / "results/assess/report.html").read_text("utf-8")
    assert "<td>first</td><td>388</td>" in page and "header_row" in page and "separator" in page


@pytest.mark.parametrize(("options", "words"), [({}, "cannot tell which"), ({"strength_column": "d"}, "'d'")])
def test_an_ambiguous_file_or_a_wrong_column_is_bad_input(tmp_path, options, words):
    (tmp_path / "three.csv").write_text("a,b,c\n1.5,2.5,3\n4,5,6\n7,8,9.5\n")
    done = cascade_here("assess", "three.csv", *words_of(options), cwd=tmp_path)
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and words in done.stderr


def test_measured_loads_against_a_known_strength(tmp_path):
    (tmp_path / "loads.csv").write_text("\n".join(["kN", *map(str, BOLTS)]))
    options = {"strength_law": "norm(480, 20)", "k_values": "[]", "n": 3, "needed": 2, "attacks": "1e3"}
    done = cascade_here("assess", "loads.csv", *words_of(options), cwd=tmp_path)
    assert "known law norm(480, 20)" in done.stdout and "1,000 independent loads" in done.stdout, done.stderr
    assert done.stdout.startswith("The system of 3 components does not meet") and "..." in done.stderr


def test_correlated_strengths_are_assessed_at_one_factor_by_default(tmp_path):
    (tmp_path / "bolts.csv").write_text("\n".join(["strength", *map(str, BOLTS)]))
    options = {"design_load": 300, "strength_family": "weibull", "k": 0.9, "strength_correlation": 0.3}
    done = cascade_here("assess", "bolts.csv", *words_of(options), cwd=tmp_path)
    assert re.findall(r"at k = (\d\.?\d*)", done.stdout) == ["0.9"], done.stderr
    assert "Only k = 0.9 was assessed" in (tmp_path / "results/assess/report.html").read_text("utf-8")


def test_bad_input_gets_one_line_with_its_row(tmp_path):
    (tmp_path / "bolts.csv").write_text("strength\n4\n-5\n6\n7\n")
    done = cascade_here(
        "assess", "bolts.csv", *words_of({"strength_family": "weibull", "design_load": 2}), cwd=tmp_path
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
    path = shutil.copy(ROOT / "tests/data/two_overloads.csv", folder / "two_overloads_under_a_long_name.csv")
    result = package.assess(path, k=0.5, k_values=[1], most_components=12)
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
    assert "yes" not in tab.inner_text("table >> nth=1")


def test_a_failed_test_reaches_the_headline_and_the_saved_bounds(overloads):
    headline = read_headline(folder := overloads[2])
    assert (headline["outcome"], headline["values"]["failed_tests"]) == (
        "in doubt",
        "Highest loads; Pairs that fail",
    )
    assert headline["cautions"][0].startswith("Do not rely") and headline["values"]["meets_target"] is False
    assert all("Do not rely" in row["caution"] for row in rows_of(folder / "tables/across_k.csv"))


def test_nothing_scrolls_sideways_on_a_phone(overloads):
    _, tab, _ = overloads
    tab.set_viewport_size({"width": 390, "height": 800})
    spills = tab.evaluate("[...document.querySelectorAll('html, .table')].map(e => e.scrollWidth - e.clientWidth)")
    sizes = tab.evaluate("[...document.querySelectorAll('td')].map(e => parseFloat(getComputedStyle(e).fontSize))")
    assert len(spills) == 8 and max(spills) <= 0 and min(sizes) >= 12


def test_every_cell_of_every_table_is_on_the_printed_page(overloads):
    _, tab, folder = overloads
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    tab.pdf(path=folder / "report.pdf", format="A4")
    printed = subprocess.check_output(["pdftotext", "-raw", folder / "report.pdf", "-"]).decode()
    words = " ".join(tab.locator("th, td").all_inner_texts()).split()
    assert len(words) > 400 and set(words) <= set(printed.replace("ﬁ", "fi").split())


def test_a_sweep_of_designs_keeps_each_runs_lesser_cautions(tmp_path):
    (tmp_path / "bolts.csv").write_text("strength\n" + "\n".join(map(str, range(350, 440, 6))))
    fixed = "fixed: {files: [bolts.csv], n: 1, most_components: 1, k_values: [], strength_family: normal}"
    (tmp_path / "grid.yaml").write_text(f"{fixed}\nvary: {{design_load: [200, 380]}}")
    done = cascade_here("sweep", "assess", "grid.yaml", "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert ["Extrapolation" in row["notes"] for row in rows_of(tmp_path / "out/runs.csv")] == [True, False]
    page = (tmp_path / "out/index.html").read_text("utf-8")
    assert page.count("Extrapolation") == page.count("rests on the fitted tails") == 1
