"""Which lines a sweep's page draws, for tables of every usual shape."""

import math

import numpy as np
import pytest

from cascade_tools.running import sweep_plots
from cascade_tools.running.sweep_tables import SweptRun

pytestmark = pytest.mark.slow


@pytest.fixture
def plotted(tmp_path, monkeypatch):
    def plot(*runs):
        """Each run is its parameters and the text of its table."""
        for place, (_, table) in enumerate(runs):
            (tmp_path / f"{place}/tables").mkdir(parents=True)
            (tmp_path / f"{place}/tables/t.csv").write_text(table.replace(" ", "\n"))
        stand_ins = [SweptRun(tmp_path / str(place), run[0], "ok") for place, run in enumerate(runs)]
        [table] = sweep_plots.plot_tables(tmp_path / "0", stand_ins, list(runs[0][0]))
        return drawn, table.unchanged

    def record(results, parameter, runs):
        for result, lines in results.items():
            drawn[result, parameter] = {
                line.label: [(x, None if math.isnan(y) else y) for x, y in zip(line.x, line.y, strict=True)]
                for line in sweep_plots._merged(lines)
            }
        return draw(results, parameter, runs)

    drawn, draw = {}, sweep_plots._plot
    monkeypatch.setattr(sweep_plots, "_plot", record)
    return plot


def test_one_row_for_each_run_of_a_grid(plotted):
    drawn, unchanged = plotted(*(({"a": a, "b": b}, f"y,z {a * b},{b}") for a in (2, 1) for b in (3, 4)))
    assert drawn["y", "a"] == {"b = 3": [(1, 3), (2, 6)], "b = 4": [(1, 4), (2, 8)]}
    assert set(drawn) == {("y", "a"), ("y", "b"), ("z", "b")} and unchanged == {"a": ["z"]}


def test_a_line_for_each_row_of_the_table(plotted):
    drawn, _ = plotted(({"k": 1}, "k,r,y 1,1,5 1,2,6"), ({"k": 2}, "k,r,y 2,1,7 2,2,"))
    assert drawn == {("y", "k"): {"r = 1": [(1, 5), (2, 7)], "r = 2": [(1, 6), (2, None)]}}


def test_a_list_parameter_is_read_from_the_tables_own_column(plotted):
    drawn, _ = plotted(({"rho": [3, 4]}, "rho,y 3,7 4,8"), ({"rho": [1, 2]}, "rho,y 1,5 2,inf"))
    assert drawn == {("y", "rho"): {"": [(1, 5), (2, None), (3, 7), (4, 8)]}}


def test_text_and_parameters_that_change_together(plotted):
    drawn, _ = plotted(({"law": r"$\no$", "n": 1}, "y 1e-9"), ({"law": "鋼", "n": 2}, "y 0.5"))
    assert drawn == {("y", "law"): {"": [(r"$\no$", 1e-9), ("鋼", 0.5)]}, ("y", "n"): {"": [(1, 1e-9), (2, 0.5)]}}


def test_rows_without_a_name_are_numbered_and_all_drawn(plotted):
    drawn, _ = plotted(*(({"a": a}, "y " + " ".join(str(a * row) for row in range(20))) for a in (1, 2)))
    assert len(drawn["y", "a"]) == 20 and drawn["y", "a"]["row no. = 4"] == [(1, 3), (2, 6)]


def test_a_result_that_is_lost_in_some_runs_has_changed(plotted):
    drawn, unchanged = plotted(*(({"x": x}, f"y,z {y},1") for x, y in enumerate((5, 5, "nan", "inf"))))
    assert drawn["y", "x"] == {"": [(0, 5), (1, 5), (2, None), (3, None)]} and unchanged == {"x": ["z"]}


def test_a_parameter_that_changes_nothing_adds_no_lines(plotted):
    drawn, _ = plotted(*(({"a": a, "b": b, "c": c}, f"y {a * b}") for a in (1, 2) for b in (3, 4) for c in "pq"))
    assert list(drawn["y", "a"]) == ["b = 3", "b = 4"]


def test_lines_that_meet_by_chance_keep_a_name_of_their_own(plotted):
    grid = [(a, b, c) for a in (1, 2) for b in (1, 2) for c in (1, 2)]
    drawn, _ = plotted(*(({"a": a, "b": b, "c": c}, f"y {a * b * c}") for a, b, c in grid))
    assert list(drawn["y", "a"]) == ["b = 1, c = 1", "b = 1, c = 2, and 1 more", "b = 2, c = 2"]


def test_a_zero_stays_on_a_logarithmic_axis():
    _, axes = sweep_plots.panels()
    sweep_plots._scale(axes, np.array([[1, 1e-2], [2, 1e-6], [3, 0], [4, np.nan]]), [], [])
    assert (axes.get_xscale(), axes.get_yscale()) == ("linear", "symlog")


def test_a_column_that_a_run_lacks_is_no_gap_and_numbered_results_share_a_plot(plotted, monkeypatch):
    plots, draw = [], sweep_plots._plot
    monkeypatch.setattr(sweep_plots, "_plot", lambda *given: plots.append(draw(*given)))
    tables = {1: "a,R(1) {a},{a}0", 2: "a,R(1),R(2) {a},{a}0,{a}1"}
    _, unchanged = plotted(*(({"n": n, "a": a}, tables[n].format(a=a)) for n in (1, 2) for a in (3, 4)))
    assert [(plot["result"], plot["parameter"], plot["gaps"]) for plot in plots] == [("R(1), R(2)", "a", [])]
    assert unchanged == {"n": ["R(1)"]}


def test_a_headlines_value_that_only_some_runs_have_is_no_gap(tmp_path):
    headlines = [{"values": values, "cautions": [], "targets": {}} for values in ({}, {"Q": 0.1}, {"Q": 0.2})]
    runs = [SweptRun(tmp_path, {"n": n}, "ok", headline=each) for n, each in enumerate(headlines)]
    [table] = sweep_plots.plot_tables(tmp_path, runs, ["n"])
    assert [(plot["result"], plot["gaps"]) for plot in table.plots] == [("Q", [])]
