import io

import matplotlib
import matplotlib.image
import numpy as np
import pytest
from matplotlib.figure import Figure

from cascade.notebook import InputError, Report, curves, explore, grid, panels
from cascade.output.figure_files import picture


def lines_of(table, **options):
    _, axes = panels()
    curves(axes, table, "x", ["R"], **options)
    return {line.get_label(): line for line in axes.lines}


def test_curves_groups_the_rows_when_several_inputs_vary():
    table = (
        grid(x=[3, 1, 2], k=[0.5, 1], alpha=[1, 2], n=4)
        .eval("Q = x + k / 7 + alpha / 11")
        .eval("R = x * k + alpha")
    )
    lines = lines_of(table.sample(frac=1, random_state=1))
    assert set(lines) == {f"R, k = {k}, α = {alpha}" for k in (0.5, 1) for alpha in (1, 2)}
    assert lines["R, k = 0.5, α = 2"].get_xydata().tolist() == [[1, 2.5], [2, 3], [3, 3.5]]
    assert list(lines_of(table.query("alpha == 1"), by="k", headings={"k": "c"})) == ["R, c = 0.5", "R, c = 1"]
    with pytest.raises(InputError, match="no column 'm'"):
        lines_of(table, by="m")


def test_inputs_that_move_with_x_make_one_line_and_rows_that_nothing_separates_make_none():
    assert list(lines_of(grid(x=[1, 2, 2, 3]).eval("k = 4 - x").eval("R = x * k"))) == ["R"]
    assert lines_of(grid(x=[1, 2], R=[3, 4]))["R"].get_linestyle() == "None"


@pytest.mark.parametrize("x", [[2], [2, 2]])
def test_one_value_on_the_x_axis_shows(x):
    figure, axes = panels()
    axes.semilogy(x, [0.1] * len(x), color="red")
    pixels = matplotlib.image.imread(io.BytesIO(picture(figure)))
    assert np.sum(pixels[..., 0] - pixels[..., 1] > 0.5) > 10


def test_a_saved_figure_is_drawn_once_for_each_format_and_has_no_type_3_font(tmp_path, monkeypatch):
    figure, axes = panels()
    axes.loglog([1, 10], [1, 1e-3], label="σ₁²")
    draws, draw = [], Figure.draw
    monkeypatch.setattr(Figure, "draw", lambda self, renderer: draws.append(draw(self, renderer)))
    Report(tmp_path).figure("f", figure, "Caption")
    saved = (tmp_path / "figures/f.pdf").read_bytes()
    assert len(draws) == 2
    assert b"/Type3" not in saved and b"/FontFile2" in saved and matplotlib.rcParams["pdf.fonttype"] == 3


def test_explore_shows_an_error_in_place_of_the_figure(monkeypatch):
    def draw(n):
        figure, axes = panels()
        axes.plot([0, 1], [0, 1 / n])
        return figure

    monkeypatch.setattr("cascade.output.sliders.display", (boxes := []).append)
    explore(draw, n=(0, 1, 3, 1))
    slider, message, image = boxes[0].children
    slider.value = 0
    assert "ZeroDivisionError: division by zero" in message.value and image.layout.display == "none"
    slider.value = 2
    assert not message.value and image.layout.display is None
    with pytest.raises(ZeroDivisionError):
        explore(draw, n=(0, 0, 3, 1))


def test_a_legend_of_uneven_labels_stays_inside_its_figure():
    figure, axes = panels()
    figure.set_figwidth(5)
    for label in ("gamma", "lognormal", "normal", "gumbel max", "generalized exponential", "weibull", "measured"):
        axes.plot([0, 1], label=label)
    picture(figure)
    (legend,) = figure.legends
    assert 0 <= legend.get_window_extent().x0 < legend.get_window_extent().x1 <= figure.bbox.width
