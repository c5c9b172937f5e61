"""A finished figure as PNG and PDF. It is laid out once, and drawn once for each."""

import io
import math
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure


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
    likely = math.ceil(sum(len(label) + 8 for label in labels) / (figure.get_figwidth() * 13))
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
            if len(points) and (points == points[0]).all() and line.get_marker() in ("None", "none", "", " "):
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
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=100, metadata={"Software": None})
    return buffer.getvalue()


def pdf(figure: Figure) -> bytes:
    """The finished figure as PDF, with TrueType fonts: publishers reject Matplotlib's usual Type 3."""
    finish(figure)
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(buffer := io.BytesIO(), format="pdf", metadata={"CreationDate": None})
    return buffer.getvalue()
