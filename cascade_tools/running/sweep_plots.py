"""Draw a sweep's lines, and set out the same values as numbers."""

import math
import textwrap
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cascade.output.figure_files import picture
from cascade.output.number_format import cell_text
from cascade.output.plots import COLOURS, panels
from cascade_tools.running.sweep_lines import Line, merged, short
from cascade_tools.running.sweep_tables import SweptRun

SIZE = (4.6, 3.4)  # inches: the type stays legible on a phone, and two abreast on A4
MOST_LABELS = 12  # of lone points, or on an axis that is not numeric
LABEL_WIDTH = 16  # characters in a line of a lone point's label
LABEL_LINES = 4
MOST_COLUMNS = 8  # of the numbers beside a plot
MOST_ROWS = 40
LOG_SPAN = 1000  # an axis is logarithmic if its values span this factor
LOG_SPAN_WITH_TARGET = 10  # a target must stay apart from 0
CAUTION_COLOUR = "#b03000"


@dataclass(frozen=True)
class Plot:
    png: bytes
    result: str
    parameter: str
    unnamed: int  # lines in grey
    gaps: list[str]  # the x at which a value is missing or infinite
    columns: list[str]  # each x, as a heading for the numbers
    numbers: list[tuple[str, list[str]]]  # each line's label and values; none if they are too many to read


def plot(results: dict[str, list[Line]], parameter: str, runs: list[SweptRun]) -> Plot:
    """Several results may share a plot if each is a single line."""
    lines = [line for each in results.values() for line in merged(each)]
    if len(results) > 1:
        lines = [replace(line, names=[short(name)]) for name, line in zip(results, lines, strict=True)]
    first, *others = results
    title = ", ".join(results) if len(others) < 2 else f"{first}, …, {others[-1]}"
    axis = _Axis(pd.concat([line.x for line in lines]))

    figure, axes = panels()
    figure.set_size_inches(SIZE)
    unnamed = _draw_lines(axes, lines, axis, runs)
    _ring_cautions(axes, [line for each in results.values() for line in each], axis, runs)
    targets = _draw_targets(axes, list(results), runs)
    axes.set(xlabel=_literal(short(parameter)), ylabel=_literal(short(title)))
    _scale(axes, np.concatenate([axis.points(line) for line in lines]), axis.categories, targets)
    with warnings.catch_warnings(action="ignore"):  # a user's label may hold a letter that the font lacks
        png = picture(figure)

    gaps = dict.fromkeys(short(x) for line in lines for x in line.x[line.y.isna()])
    columns = [short(x) for x in axis.values]
    return Plot(png, title, parameter, unnamed, list(gaps), columns, _numbers(lines, axis))


class _Axis:
    """The horizontal axis. Numbers stand at their values, and texts at 0, 1, 2, ..."""

    def __init__(self, x: pd.Series) -> None:
        is_numeric = x.dtype.kind in "if"
        self.values = sorted(x.unique()) if is_numeric else list(x.unique())
        self.categories = [] if is_numeric else self.values
        self._places = {value: place for place, value in enumerate(self.categories)}
        self.middle = (self.values[0] + self.values[-1]) / 2 if is_numeric else (len(self.values) - 1) / 2

    def points(self, line: Line) -> np.ndarray:
        x = line.x.map(self._places) if self.categories else line.x
        return np.column_stack([x, line.y])

    def path(self, line: Line) -> np.ndarray:
        """The points, with a NaN after each stretch, where Matplotlib lifts its pen."""
        points = self.points(line)
        pen_up = [[np.nan, np.nan]]
        return np.concatenate(
            [part for stretch in line.stretches(self.values) for part in (points[stretch], pen_up)]
        )


def _literal(text: str) -> str:
    """Matplotlib would read what stands between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def _draw_lines(axes: Axes, lines: list[Line], axis: _Axis, runs: list[SweptRun]) -> int:
    """Draw every line, and return how many had to stay grey and unnamed."""
    lone = [line for line in lines if len(line.stretches(axis.values)) == len(line.x)]
    if sum(len(line.x) for line in lone) > MOST_LABELS:
        lone = []  # labels would cover each other, so the legend names them
    for line in lone:
        _draw_lone_points(axes, line, axis, runs)

    rest = [line for line in lines if not any(line is each for each in lone)]
    in_colour = set(np.linspace(0, len(rest) - 1, len(COLOURS)).round().astype(int))
    grey = []
    for index, line in enumerate(rest):
        if index in in_colour:
            axes.plot(*axis.path(line).T, marker="o", markersize=4, label=_literal(line.label) or None)
        else:
            grey.append(axis.path(line))
    if grey:  # as one line, which is far quicker to draw
        axes.plot(*np.concatenate(grey).T, ".-", color="0.8", linewidth=0.6, markersize=4, zorder=1)
    return len(grey)


def _draw_lone_points(axes: Axes, line: Line, axis: _Axis, runs: list[SweptRun]) -> None:
    points = axis.points(line)
    axes.plot(*points.T, marker="D", markersize=5, linestyle="none", color="0.15")
    axes.margins(0.15)  # room for the labels
    for place, point in zip(line.x.index, points, strict=True):
        name = runs[place].design_name or line.label
        label = _literal(textwrap.fill(name, LABEL_WIDTH, max_lines=LABEL_LINES, placeholder=" …"))
        # Beside the point, since others may lie just above or below it.
        side, offset = ("left", 9) if point[0] < axis.middle else ("right", -9)
        axes.annotate(
            label, point, xytext=(offset, 0), textcoords="offset points", ha=side, va="center", fontsize=9
        )


def _ring_cautions(axes: Axes, lines: list[Line], axis: _Axis, runs: list[SweptRun]) -> None:
    cautioned = [place for place, run in enumerate(runs) if run.cautions]
    rings = np.concatenate([axis.points(line)[line.x.index.isin(cautioned)] for line in lines])
    if rings.size:
        x, y = rings.T
        axes.scatter(x, y, s=130, facecolors="none", edgecolors=CAUTION_COLOUR, label="has a caution", zorder=3)


def _draw_targets(axes: Axes, results: list[str], runs: list[SweptRun]) -> list[float]:
    heights = sorted({run.targets[name] for run in runs for name in results if name in run.targets})
    for height in heights:
        axes.axhline(height, color="0.2", linestyle=(0, (8, 3)), linewidth=1, label=f"target {cell_text(height)}")
    return heights


def _scale(axes: Axes, points: np.ndarray, categories: list[Any], targets: list[float]) -> None:
    x = points[:, 0]
    y = np.append(points[:, 1], targets)
    axes.set_xscale(**_scale_for(x, LOG_SPAN))
    axes.set_yscale(**_scale_for(y, LOG_SPAN_WITH_TARGET if targets else LOG_SPAN))
    if categories:
        places = range(0, len(categories), math.ceil(len(categories) / MOST_LABELS))
        labels = [_literal(short(categories[place])) for place in places]
        axes.set_xticks(places, labels, rotation=20, ha="right")
    elif axes.get_xscale() == "linear" and (x % 1 == 0).all():
        axes.locator_params("x", integer=True)


def _scale_for(values: np.ndarray, span: float) -> dict[str, Any]:
    positive = values[values > 0]
    if not positive.size or (values < 0).any() or positive.max() < span * positive.min():
        return {"value": "linear"}
    if (values == 0).any():
        return {"value": "symlog", "linthresh": 10 ** np.floor(np.log10(positive.min()))}
    return {"value": "log"}


def _numbers(lines: list[Line], axis: _Axis) -> list[tuple[str, list[str]]]:
    if len(axis.values) > MOST_COLUMNS or len(lines) > MOST_ROWS or not all(line.x.is_unique for line in lines):
        return []
    rows = []
    for line in lines:
        texts = dict(zip(line.x, map(_number_text, line.y), strict=True))
        rows.append((line.label, [texts.get(x, "") for x in axis.values]))
    return rows


def _number_text(value: float) -> str:
    """A reliability just under 1 keeps the digits that tell it from 1."""
    text = cell_text(value)
    return cell_text(value, digits=15) if text == "1" else text
