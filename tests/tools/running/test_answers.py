"""The terminal, the pages and runs.csv say what each run found, and not only that it ran."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, cascade_here, replace_in, rows_of, write_notebook

from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.running import output_folder, sweep_plots
from cascade_tools.running.descriptions import describe, value_texts
from cascade_tools.running.headline import Headline, read_headline
from cascade_tools.running.results_index import write_index

DESIGN = """from pathlib import Path
from cascade_tools.running.headline import Headline
Q, cautions = 10.0**-n, ["=Do not rely on <this>."] if n == 4 else []
outcome = ("meets the target", "good") if Q < 0.005 else ("misses the target", "bad")
Headline(*outcome, {"Q": Q, "n": n}, cautions, {"Q": 0.005}, "Bolt <A>", "one load").save(output_dir)
Path(output_dir, "tables").mkdir()
Path(output_dir, "tables/odds.csv").write_text(f"Q\\n{Q}\\n")
Path(output_dir, "tables/odds.tex").write_text("% The odds of failure\\n")"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def index():
    with writing.sole_writer(Path("results")) as scratch:
        write_index(Path("results"), scratch, {})
    return Path("results/index.html").read_text("utf-8")


def store_paper(*rows, printed_results=2):
    """A run of a user's own paper. Each row is a printed value, the formula's, the verdict and the model's."""
    (data := Path("data").resolve()).mkdir()
    (data / "paper.toml").write_text('format = 2\ncitation = "Mine"\nresults = 2\n[tables.1]\ninputs = ["a"]\n')
    (data / "table1.csv").write_text("a,R\n1,0.50\n2,0.75\n")
    (data / "errata.toml").write_text(
        'format = 2\n[[erratum]]\nid = "sign"\nkind = "typography"\nwhere = "Page 2"\ntext = "A sign is lost."\n'
    )
    Path("staged").mkdir()
    lines = ["paper,table,row,column,printed,recomputed,verdict,erratum,model_value,detectable_error"]
    for number, (printed, ours, verdict, model) in enumerate(rows, 1):
        detectable = 0.1 if verdict in ("consistent", "inconclusive") else ""
        lines.append(f"mine,1,{number},R,{printed},{ours},{verdict},,{model},{detectable}")
    Path("staged/verdicts.csv").write_text("\n".join(lines))
    verdicts = {row[2]: sum(other[2] == row[2] for other in rows) for row in rows}
    record = {
        "status": "ok",
        "verdicts": verdicts,
        "data": {"folder": str(data), "printed_results": printed_results},
    }
    output_folder.publish(Path("staged"), Path("results/mine"), record)


RIGHT, WRONG = ("0.50", 0.5, "reproduced", 0.5), ("0.75", 0.75, "reproduced", 0.7)


@pytest.mark.parametrize(
    ("rows", "colour", "words"),
    [
        ([RIGHT, RIGHT], "good", "2 of 2 printed results reproduced; 2 of 2 right for the stated model"),
        ([RIGHT, WRONG], "caution", "2 of 2 printed results reproduced; only 1 of 2 right for the stated model"),
        ([RIGHT], "plain", "checked in part"),
        ([(*RIGHT[:3], "")] * 2, "plain", "2 of 2 printed results reproduced; not checked against a model"),
        ([("0.50", 0.51, "consistent", "")] * 2, "plain", "<p>2 of 2 consistent with simulation"),
        (
            [RIGHT, ("0.50", 0.51, "consistent", "")],
            "plain",
            "1 of 1 right for the stated model; 1 of 1 consistent",
        ),
    ],
)
def test_only_a_paper_that_is_right_throughout_is_green(rows, colour, words):
    store_paper(*rows)
    page = index()
    assert re.findall(r'<section class="box (\w+)"', page) == [colour] and words in page
    assert 'href="#mine-errata"' in page and "A sign is lost." in page.partition('id="mine-errata"')[2]
    assert "differ from print" not in page


@pytest.mark.parametrize("release", ["2f8fdb0", "62465e3"])
def test_an_earlier_releases_folder_is_shown_without_its_data(release):
    shutil.unpack_archive(ROOT / "tests/release" / release / "paper.zip")
    shutil.rmtree("data")
    page = index()
    assert "5 of 6 printed results reproduced (1 misprint)" in page and "box good" not in page
    assert "0.6676" in page and "not checked against a model" not in page


def test_an_inconclusive_cell_is_neither_consistent_nor_a_difference():
    store_paper(("0.50", 0.51, "consistent", ""), ("0.75", 0.9, "inconclusive", ""))
    page = index()
    assert ">1 of 2 consistent, 1 inconclusive<" in page and "box caution" in page
    assert "Cells whose range is too wide" in page and "differ from print" not in page


def test_several_rejected_cells_are_counted_in_the_line_and_quoted_on_the_page():
    counts = {"consistent": 29, "unreproducible": 6, "inconclusive": 4, "misprint": 1}
    found = {"citation": "Doe", "title": "", "finding": "", "errata": {}, "right": 0, "modelled": 0, "fitted": {}}
    found |= {"simulated": counts, "replications": [1000], "rejections": [f"row {row} is off" for row in range(7)]}
    record = {"status": "ok", "verdicts": counts, "findings": found, "data": {"printed_results": 40}}
    Path("staged").mkdir()
    Path("staged/notebook.html").touch()
    output_folder.publish(Path("staged"), Path("results/mine"), record)
    line = "29 of 40 consistent with simulation, 4 inconclusive, 7 rejected (6 unreproducible, 1 misprint)"
    assert describe(output_folder.read_record(Path("results/mine"))) == line
    page = index()
    assert f"<p>{line}.</p>" in page
    assert re.search("The paper has 1,000 replications; .* too wide to tell; row 0 is off; .* and 4 more", page)


def test_an_earlier_releases_simulated_table_is_counted_whole():
    shutil.unpack_archive(ROOT / "tests/release/69f427f/simulated_paper.zip")
    assert describe(output_folder.read_record(Path("results/mystudy"))) == "24 of 24 consistent with simulation"
    assert "<p>24 of 24 consistent with simulation.</p>" in index()


@pytest.mark.slow
def test_a_referee_can_quote_a_rejected_cell_before_and_after_its_erratum():
    cascade_here("new", "mine", "--simulation", cwd=".")
    replace_in(Path("data/published/mine/table1.csv"), "0.00693", "0.01693")
    quote = re.compile(
        r"23 of 24 consistent with simulation, 1 rejected \(1 mis\w+\); "
        r"under mse in table 1, row 9 prints 0\.01693, and chance explains 0\.00\d{3} to 0\.00\d{3}"
    )
    failed = cascade_here("run", "mine", cwd=".")
    page = Path("results/mine/notebook.failed.html").read_text("utf-8")
    assert failed.returncode == 1 and all(map(quote.search, [failed.stderr, index(), page]))
    assert "is consistent" not in page

    erratum = re.search(r"\[\[erratum]].*\n\s*]", failed.stderr, re.DOTALL)[0]
    Path("data/published/mine/errata.toml").write_text(f"format = 2\n{erratum}")
    done = cascade_here("run", "mine", cwd=".")
    page = Path("results/mine/notebook.html").read_text("utf-8")
    assert done.returncode == 0 and all(map(quote.search, [done.stdout, index()])) and len(quote.findall(page)) == 2
    assert "The paper has 1,000 replications." in index() and "the paper has 1,000 replications" in page
    assert "reproduced" not in done.stdout and ">23 of 24 consistent</span>" in index()
    [row] = [row for row in rows_of(Path("results/verdicts.csv")) if row["verdict"] == "misprint"]
    assert row["replications"] == "1000" and 0.005 < float(row["low"]) < 0.00693 < float(row["high"]) < 0.01


@pytest.mark.slow
def test_the_terminal_and_the_page_give_the_count_that_is_right():
    done = cascade_here("run", "kanaparthi", cwd=".")
    count = "510 of 510 printed results reproduced; only 30 of 510 right for the stated model"
    top = Path("results/index.html").read_text("utf-8").partition("</section>")[0]
    assert count in done.stdout and all(each in top for each in (count, "Sanka", "Rayleigh-Pareto", "equal shapes"))


@pytest.mark.slow
def test_a_headline_reaches_every_output(monkeypatch):
    write_notebook(Path("design.ipynb"), "n = 2\noutput_dir = None", DESIGN)
    Path("grid.yaml").write_text("vary: {n: [2, 3, 4]}")
    figures, picture = [], sweep_plots.picture
    monkeypatch.setattr(sweep_plots, "picture", lambda figure: figures.append(figure) or picture(figure))
    done = cascade_here("sweep", "design.ipynb", "grid.yaml", "--out", "out", "--jobs", "1", cwd=".")
    overview = "3 of 3 runs gave an answer (misses the target: 1; meets the target: 2; with cautions: 1)"
    assert re.search(r"\[1/3\] run \w+ \(n=2\): misses the target", done.stdout)
    assert overview in done.stdout and "(Q = 0.0001, n = 4). =Do not rely on <this>." in done.stdout
    assert [(row["n"], row["outcome"], row["Q"], row["cautions"]) for row in rows_of(Path("out/runs.csv"))] == [
        ("2", "misses the target", "0.01", ""),
        ("3", "meets the target", "0.001", ""),
        ("4", "meets the target", "0.0001", "'=Do not rely on <this>."),
    ]
    assert [bool(row["run_cautions"]) for row in rows_of(Path("out/tables/odds.csv"))] == [False, False, True]
    page = Path("out/index.html").read_text("utf-8")
    assert re.findall(r'class="badge (\w+)', page) == ["bad", "good", "caution"]
    assert (
        page.index(overview)
        < page.index("rely on &lt;this")
        < page.index("<img")
        < page.index("The odds of failure")
    )
    assert len(figures) == 1
    [axes] = figures[0].axes
    assert axes.lines[-1].get_ydata() == [0.005, 0.005]
    assert axes.collections[0].get_offsets().tolist() == [[4, 0.0001]]
    assert overview in cascade_here("sweep", "design.ipynb", "grid.yaml", "--out", "out", cwd=".").stdout
    assert "misses the target (Q = 0.01" in cascade_here("run", "design.ipynb", cwd=".").stdout
    assert re.search(r'box bad">.*misses the target.*<dd>0.01<', index(), re.DOTALL)
    assert re.search(r"<h2>Bolt &lt;A&gt;.*<dd>one load<", index(), re.DOTALL)
    for folder, home in ((Path("results/design"), "results"), (next(Path("out/runs").iterdir()), "out")):
        [link] = re.findall(r'<nav .*?href="(.*?)"', (folder / "notebook.html").read_text("utf-8"))
        assert (folder / link).samefile(Path(home, "index.html"))


@pytest.mark.slow
def test_the_terminal_gives_a_notebooks_answer_once():
    summary = (
        'from cascade.notebook import Report\nReport(output_dir).summary(["It meets the target.", "Take care."])'
    )
    write_notebook(Path("brief.ipynb"), "output_dir = None", summary)
    write_notebook(Path("design.ipynb"), "n = 3\noutput_dir = None", f"{DESIGN}\n{summary}")
    done = cascade_here("run", "brief.ipynb", "design.ipynb", "--jobs", "1", cwd=".")
    assert re.search(r"brief: +done .*\n +It meets the target.\n +Take care.\n", done.stdout)
    assert "design: meets the target (Q" in done.stdout and done.stdout.count("meets the target") == 2


def test_a_headline_holds_only_what_json_can():
    Headline("fine", "good", {"a": np.float32(0.5), "b": np.True_, "c": np.inf, "d": None}).save("out")
    headline = read_headline(Path("out"))
    assert json.dumps(headline["values"], allow_nan=False) == '{"a": 0.5, "b": true, "c": "inf", "d": null}'
    assert describe({"failure": None, "headline": headline}) == "fine (a = 0.5, b = yes, c = inf, d = )."
    for arguments in (("fine", "green"), ("fine", "good", {"a": [1, 2]}), ("fine", "good", {}, "Beware")):
        with pytest.raises(InputError):
            Headline(*arguments)


def test_a_value_just_past_its_target_is_not_shown_on_it():
    assert value_texts({"values": {"Q": 0.0010000004}, "targets": {"Q": 0.001}}) == {"Q": "0.00100001"}
