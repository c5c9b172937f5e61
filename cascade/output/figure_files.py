"""A finished figure as PNG, as PDF, and as the points that it shows."""

import io
import math
from collections.abc import Iterator
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.container import BarContainer
from matplotlib.figure import Figure

from cascade.reading.spreadsheet import as_text_cell

Series = tuple[str, Any]  # a label, and its points as (x, y) pairs
KEY_WIDTH = 8  # in characters: the sample of a line beside its label, and the gap after it
CHARACTERS_PER_INCH = 13


def legend(figure: Figure) -> None:
    """One legend under all the panels, where it covers nothing."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if not entries or figure.legends:
        return
    labels = sorted(entries, key=lambda label: label == "printed")
    handles = [entries[label] for label in labels]
    characters = sum(len(label) + KEY_WIDTH for label in labels)
    likely = math.ceil(characters / (figure.get_figwidth() * CHARACTERS_PER_INCH))
    for rows in range(min(likely, len(labels)), len(labels) + 1):
        columns = math.ceil(len(labels) / rows)
        box = figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=9)
        if columns == 1 or box.get_window_extent().width <= figure.bbox.width:
            break
        box.remove()
    extra = 0.2 * max(0, rows - 2)  # inches, so that a long legend does not squeeze the panels
    figure.set_figheight(figure.get_figheight() + extra)


def finish(figure: Figure) -> None:
    """Mark each line that is only one point, which would not show; add the legend; and fix the layout."""
    for axes in figure.axes:
        for line in axes.lines:
            points = np.asarray(line.get_xydata())
            points = points[np.isfinite(points).all(axis=1)]
            is_one_point = len(points) and (points == points[0]).all()
            if is_one_point and line.get_marker() in ("None", "none", "", " "):
                line.set_marker("x")
    legend(figure)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        # With any engine, even "none", saving makes a trial drawing first.
        with matplotlib.rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
            figure.set_layout_engine(None)


def picture(figure: Figure) -> bytes:
    """The finished figure as PNG."""
    finish(figure)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100, metadata={"Software": None})
    return buffer.getvalue()


def pdf(figure: Figure) -> bytes:
    """The finished figure as PDF, with TrueType fonts: publishers reject Matplotlib's usual Type 3."""
    finish(figure)
    buffer = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(buffer, format="pdf", metadata={"CreationDate": None})
    return buffer.getvalue()


def plotted(figure: Figure) -> pd.DataFrame:
    """A row for each point of the figure's lines, dots, bars, bands and error bars."""
    points = [
        (panel, as_text_cell(label), x, y)
        for panel, axes in enumerate(figure.axes, 1)
        for label, pairs in _series(axes)
        for x, y in pairs
    ]
    return pd.DataFrame(points, columns=["panel", "series", "x", "y"])


def _series(axes: Axes) -> Iterator[Series]:
    # The parts of an error bar carry no label of their own.
    owners = {part: group for group in axes.containers for part in group.get_children()}

    def label(artist: Any) -> str:
        return str(owners.get(artist, artist).get_label())

    for line in axes.lines:
        if line.get_transform() == axes.transData:
            yield label(line), np.asarray(line.get_xydata())
    for group in axes.containers:
        if isinstance(group, BarContainer):
            yield label(group), _bars(group)
    for shapes in axes.collections:
        if isinstance(shapes, PathCollection):
            yield label(shapes), np.asarray(shapes.get_offsets())
        elif isinstance(shapes, PolyCollection | LineCollection):
            corners = [corner for path in shapes.get_paths() for corner in np.asarray(path.vertices)]
            yield from _edges(label(shapes), corners)


def _bars(group: Any) -> list[tuple[float, float]]:
    """Each bar's position as x and its length as y, whichever way it points."""
    across = int(group.orientation == "horizontal")
    return [(bar.get_center()[across], length) for bar, length in zip(group, group.datavalues, strict=True)]


def _edges(label: str, corners: list[Any]) -> Iterator[Series]:
    heights = pd.DataFrame(corners, columns=["x", "y"]).groupby("x").y
    yield f"{label} (lower)", heights.min().items()
    yield f"{label} (upper)", heights.max().items()
