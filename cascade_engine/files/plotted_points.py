"""The numbers that a Matplotlib figure shows, read back from what was drawn."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cascade_engine.files.spreadsheet import as_text_cell

Series = tuple[str, Any]  # a label, and its points as (x, y) pairs


def plotted(figure: Any) -> pd.DataFrame:
    """A row for each point of the figure's lines, dots, bars, bands and error bars."""
    points = [
        (panel, as_text_cell(label), x, y)
        for panel, axes in enumerate(figure.axes, 1)
        for label, pairs in _series(axes)
        for x, y in pairs
    ]
    return pd.DataFrame(points, columns=["panel", "series", "x", "y"])


def _series(axes: Any) -> Iterator[Series]:
    from matplotlib.collections import LineCollection, PathCollection, PolyCollection
    from matplotlib.container import BarContainer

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
            yield from _edges(
                label(shapes), [corner for path in shapes.get_paths() for corner in np.asarray(path.vertices)]
            )


def _bars(group: Any) -> list[tuple[float, float]]:
    """Each bar's position as x and its length as y, whichever way it points."""
    across = int(group.orientation == "horizontal")
    return [(bar.get_center()[across], length) for bar, length in zip(group, group.datavalues, strict=True)]


def _edges(label: str, corners: list[Any]) -> Iterator[Series]:
    heights = pd.DataFrame(corners, columns=["x", "y"]).groupby("x").y
    yield f"{label} (lower)", heights.min().items()
    yield f"{label} (upper)", heights.max().items()
