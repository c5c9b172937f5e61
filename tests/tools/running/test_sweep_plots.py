"""Which lines a sweep's page draws, for tables of every usual shape."""

import math
import re

import numpy as np
import pytest
from helpers import ROOT, rows_of

from cascade.notebook import reliability_table
from cascade_tools.running import sweep_lines, sweep_plots, sweep_results
from cascade_tools.running.sweep_page import write_sweep_page
from cascade_tools.running.sweep_settings import Settings
from cascade_tools.running.sweep_tables import SweptRun

pytestmark = pytest.mark.slow


def stored_runs(folder, runs):
    """Each run is its parameters, the text of its table and perhaps its caption."""
    for place, (_, table, *caption) in enumerate(runs):
        (folder / f"{place}/tables").mkdir(parents=True)
        (folder / f"{place}/tables/t.csv").write_text(table.replace(" ", "\n"))
        (folder / f"{place}/tables/t.tex").write_text(f"% {''.join(caption)}")
    return [SweptRun(folder / str(place), run[0], "ok") for place, run in enumerate(runs)]


def section_of(folder, *runs):
    settings = Settings([run[0] for run in runs])
    [section] = sweep_results.table_sections(folder / "0", stored_runs(folder, runs), settings)
    return section


@pytest.fixture
def figures(monkeypatch):
    drawn = []
    monkeypatch.setattr(sweep_plots, "picture", lambda figure: drawn.append(figure) or b"")
    return drawn


@pytest.fixture
def plotted(tmp_path, monkeypatch):
    def plot(*runs):
        return drawn, section_of(tmp_path, *runs).unchanged_by

    def record(results, parameter, runs):
        for result, lines in results.items():
            drawn[result, parameter] = {
                line.label: [(x, None if math.isnan(y) else y) for x, y in zip(line.x, line.y, strict=True)]
                for line in sweep_lines.merged(lines)
            }
        return draw(results, parameter, runs)

    drawn = {}
    draw = sweep_plots.plot
    monkeypatch.setattr(sweep_plots, "plot", record)
    return plot


def test_one_row_for_each_run_of_a_grid(plotted):
    drawn, unchanged = plotted(*(({"a": a, "b": b}, f"y,z {a * b},{b}") for a in (2, 1) for b in (3, 4)))
    assert drawn["y", "a"] == {"b = 3": [(1, 3), (2, 6)], "b = 4": [(1, 4), (2, 8)]}
    assert set(drawn) == {("y", "a"), ("y", "b"), ("z", "b")} and not unchanged


def test_a_line_for_each_row_of_the_table(plotted):
    drawn, _ = plotted(({"k": 1}, "k,r,y 1,1,5 1,2,6"), ({"k": 2}, "k,r,y 2,1,7 2,2,"))
    assert drawn == {("y", "k"): {"r = 1": [(1, 5), (2, 7)], "r = 2": [(1, 6), (2, None)]}}


def test_a_list_parameter_is_read_from_the_tables_own_column(plotted):
    drawn, _ = plotted(({"rho": [3, 4]}, "rho,y 3,7 4,8"), ({"rho": [1, 2]}, "rho,y 1,5 2,inf"))
    assert drawn == {("y", "rho"): {"": [(1, 5), (2, None), (3, 7), (4, 8)]}}


def test_text_and_parameters_that_change_together(plotted):
    drawn, _ = plotted(({"law": r"$\no$", "n": 1}, "y 1e-9"), ({"law": "鋼", "n": 2}, "y 0.5"))
    assert drawn["y", "law"] == {"n = 1": [(r"$\no$", 1e-9)], "n = 2": [("鋼", 0.5)]}
    assert drawn["y", "n"] == {r"law = $\no$": [(1, 1e-9)], "law = 鋼": [(2, 0.5)]}


def test_rows_without_a_name_are_numbered_and_all_drawn(plotted):
    drawn, _ = plotted(*(({"a": a}, "y " + " ".join(str(a * row) for row in range(20))) for a in (1, 2)))
    assert len(drawn["y", "a"]) == 20 and drawn["y", "a"]["row no. = 4"] == [(1, 3), (2, 6)]


def test_a_result_that_is_lost_in_some_runs_has_changed(plotted):
    drawn, unchanged = plotted(*(({"x": x}, f"y,z {y},1") for x, y in enumerate((5, 5, "nan", "inf"))))
    assert drawn["y", "x"] == {"": [(0, 5), (1, 5), (2, None), (3, None)]} and not unchanged


def test_a_parameter_that_changes_nothing_adds_no_lines(plotted):
    runs = [({"a": a, "b": b, "c": c}, f"y {a * b}") for a in (1, 2) for b in (3, 4) for c in "pq"]
    drawn, unchanged = plotted(*runs)
    assert list(drawn["y", "a"]) == ["b = 3", "b = 4"] and unchanged == ["c"]


def test_lines_that_meet_by_chance_keep_a_name_of_their_own(plotted):
    grid = [(a, b, c) for a in (1, 2) for b in (1, 2) for c in (1, 2)]
    drawn, _ = plotted(*(({"a": a, "b": b, "c": c}, f"y {a * b * c}") for a, b, c in grid))
    assert list(drawn["y", "a"]) == ["b = 1, c = 1", "b = 1, c = 2, and 1 more", "b = 2, c = 2"]


def test_a_zero_stays_on_a_logarithmic_axis():
    _, axes = sweep_plots.panels()
    sweep_plots._scale(axes, np.array([[1, 1e-2], [2, 1e-6], [3, 0], [4, np.nan]]), [], [])
    assert (axes.get_xscale(), axes.get_yscale()) == ("linear", "symlog")


def test_a_column_that_a_run_lacks_is_no_gap_and_numbered_results_share_a_plot(tmp_path):
    tables = {1: "a,R(1) {a},{a}0", 2: "a,R(1),R(2) {a},{a}0,{a}1"}
    section = section_of(tmp_path, *(({"n": n, "a": a}, tables[n].format(a=a)) for n in (1, 2) for a in (3, 4)))
    assert [(plot.result, plot.parameter, plot.gaps) for plot in section.plots] == [("R(1), R(2)", "a", [])]
    assert not section.unchanged_by


def test_a_headlines_value_that_only_some_runs_have_is_no_gap(tmp_path):
    headlines = [{"values": values, "cautions": [], "targets": {}} for values in ({}, {"Q": 0.1}, {"Q": 0.2})]
    runs = [SweptRun(tmp_path, {"n": n}, "ok", headline=each) for n, each in enumerate(headlines)]
    section = sweep_results.answer_section(runs, Settings([run.parameters for run in runs]))
    assert [(plot.result, plot.gaps) for plot in section.plots] == [("Q", [])]


def test_the_total_of_each_run_is_one_result_and_keeps_its_digits_near_1(tmp_path):
    tables = {1: "R(1),R_1 0.5,0.5", 2: "R(1),R_2 0.5,0.75", 3: "R(1),R_2,R_3 0.5,0.75,0.99999999"}
    section = section_of(tmp_path, *(({"n": n}, table) for n, table in tables.items()))
    [plot] = section.plots
    assert (plot.result, plot.numbers) == ("R_n", [("", ["0.5", "0.75", "0.99999999"])])
    assert not section.unchanged_by


def test_numbered_columns_that_do_not_follow_a_parameter_are_left_alone(tmp_path):
    section = section_of(tmp_path, *(({"seed": seed}, "y_1,y_2 5,6") for seed in (1, 2)))
    assert not section.plots and section.unchanged_by == ["seed"]


def test_a_column_that_only_shares_a_parameters_name_is_not_that_parameter(plotted):
    drawn, _ = plotted(({"n": 2}, "n,y 5,1 10,2"), ({"n": 3}, "n,y 5,3 10,4"))
    assert drawn == {("y", "n"): {"column n = 5": [(2, 1), (3, 3)], "column n = 10": [(2, 2), (3, 4)]}}


def test_a_caveat_that_only_one_run_has_is_kept(tmp_path):
    section = section_of(tmp_path, ({"n": 1}, "y 1", "Table 1. Odds"), ({"n": 2}, "y 2", "Table 1. Odds. Wrong."))
    assert (section.title, section.remarks) == ("Table 1. Odds", ["At n = 2: Wrong."])


def design(folder, name, n, k, bound, file=""):
    headline = {"outcome": "meets", "status": "good", "cautions": [], "targets": {"bound": 0.01}}
    headline |= {"values": {"bound": bound, "other": n}, "design_name": name, "service_life": "one load"}
    return SweptRun(folder, {"name": name, "n": n, "k": k, "files": [file]}, "ok", headline=headline)


def joined(axes):
    """The pairs of x that a stroke connects, the target's line apart."""
    strokes = [line.get_xdata() for line in axes.lines[:-1] if line.get_linestyle() != "None"]
    return [(a, b) for x in strokes for a, b in zip(x, x[1:], strict=False) if np.isfinite(a + b)]


@pytest.mark.parametrize(
    ("designs", "strokes", "labels"),
    [
        ([("A", 1, 1), ("B", 2, 0.8), ("C", 3, 0.7), ("D", 5, 1)], [], "ABCD"),
        ([("A", 1, 1), ("B", 2, 1), ("C", 3, 0.7)], [(1, 2)], "C"),
    ],
)
def test_only_neighbours_that_differ_in_one_parameter_are_joined(tmp_path, figures, designs, strokes, labels):
    runs = [design(tmp_path, name, n, k, bound=k / n) for name, n, k in designs]
    section = sweep_results.answer_section(runs, Settings([run.parameters for run in runs]))
    assert [(plot.result, plot.parameter) for plot in section.plots] == [("bound", "n"), ("bound", "k")]
    [axes] = figures[0].axes
    assert joined(axes) == strokes
    assert sorted(text.get_text() for text in axes.texts) == list(labels)


def test_a_page_of_designs_names_files_briefly_and_says_what_the_bound_is_for(tmp_path, figures):
    files = [tmp_path / name for name in ("old/bolts.csv", "new/bolts.csv", "new/pins.csv")]
    for file in files:
        file.parent.mkdir(exist_ok=True)
        file.touch()
    runs = [design(tmp_path, f"<{n}>", n, 1, 1 / n, str(file)) for n, file in enumerate(files, 1)]
    (tmp_path / "run.json").write_text('{"cascade_format": 4, "command": "sweep"}')
    write_sweep_page(tmp_path, tmp_path, "assess", runs, finished=True)
    page = (tmp_path / "index.html").read_text("utf-8").replace("\\", "/")
    assert re.findall(r"files = ([\w/.]+)", page) == ["old/bolts.csv", "new/bolts.csv", "pins.csv"]
    assert page.index("<b>&lt;1&gt;</b>") < page.index("target 0.01, for one load") < page.index("<img")


def test_the_reliability_of_rekhas_table_3_grows_with_n(tmp_path, figures):
    [printed] = [row for row in rows_of(ROOT / "data/published/rekha/table3.csv") if float(row["rho"]) == 1]
    marginals = [float(printed[f"R({r})"]) for r in range(1, 5)]
    tables = [({"n": n}, reliability_table(marginals[:n]).to_csv(index=False)) for n in (2, 3, 4)]
    staged = tmp_path / "0"
    runs = stored_runs(tmp_path, tables)
    (staged / "run.json").write_text('{"cascade_format": 4, "command": "sweep"}')
    write_sweep_page(staged, staged, "rekha", runs, finished=True)
    page = (staged / "index.html").read_text("utf-8")
    assert 'alt="R_n against n"' in page and "Unchanged" not in page
    shown = [float(text) for text in re.findall(r'<td class="number">(.*?)<', page)]
    assert shown == pytest.approx([0.8556, 0.9918, 0.99996], abs=5e-5)
