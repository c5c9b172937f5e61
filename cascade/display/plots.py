"""One look for every figure: lines are ours, markers are a paper's printed values."""

import io
import math
from collections.abc import Callable
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cascade.display.tables import symbol

# Okabe and Ito's colour-blind-safe palette, with a line style each for grey print.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9"]
LINES: list[Any] = ["-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 2))]


def panels(count: int = 1, *, height: float = 3.3, **options: Any) -> tuple[Figure, Any]:
    """A figure with `count` panels side by side."""
    figure = Figure(figsize=(6.2 if count == 1 else 8.4, height), layout="constrained")
    axes = figure.subplots(1, count, **options)
    for each in figure.axes:
        each.set_prop_cycle(color=COLOURS, linestyle=LINES)
        each.spines[["top", "right"]].set_visible(False)
        each.grid(alpha=0.25)
    return figure, axes


def legend(figure: Figure) -> None:
    """One legend under all the panels, where it covers nothing."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if entries and not figure.legends:
        labels = sorted(entries, key=lambda label: label == "printed")
        rows = math.ceil(sum(len(label) + 8 for label in labels) / (figure.get_figwidth() * 13))
        columns = math.ceil(len(labels) / rows)
        handles = [entries[label] for label in labels]
        figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=9)


def picture(figure: Figure) -> bytes:
    """The finished figure as PNG."""
    legend(figure)
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=100, metadata={"Software": None})
    figure.set_layout_engine("none")  # laying out takes half the time, and a later PDF can reuse it
    return buffer.getvalue()


def curves(
    axes: Axes, table: pd.DataFrame, x: str, columns: list[str], printed: pd.DataFrame | None = None
) -> None:
    """A line for each column against `x`, with markers where `printed` has values."""
    table = table.sort_values(x)
    for column in columns:
        axes.plot(table[x], table[column], label=symbol(column), marker="x" if table[x].nunique() == 1 else "")
        if printed is not None and len(printed) and column in printed:
            markers(axes, printed[x], printed[column])


def markers(axes: Axes, x: Any, y: Any) -> None:
    """A paper's printed values."""
    if len(x):
        axes.plot(
            x, y, linestyle="none", marker="o", color="0.25", fillstyle="none", markersize=4.5, label="printed"
        )


def explore(draw: Callable[..., Figure], **sliders: tuple[float, float, float, float]) -> None:
    """Redraw `draw(**values)` as sliders move. Each slider is (lowest, start, highest, step)."""
    import ipywidgets  # slow to load, and a report has no sliders

    controls = {}
    for name, (low, start, high, step) in sliders.items():
        whole = all(isinstance(number, int) for number in (low, start, high, step))
        slider = ipywidgets.IntSlider if whole else ipywidgets.FloatSlider
        controls[name] = slider(
            start,
            min=low,
            max=high,
            step=step,
            description=symbol(name),
            continuous_update=False,
            readout_format="d" if whole else ".3g",
        )
    # Unlike `interact`, this lets an error in the first drawing stop the notebook.
    image = ipywidgets.Image(value=picture(draw(**{name: each.value for name, each in controls.items()})))

    image.layout.width, image.layout.max_width = "620px", "100%"

    def redraw(change: Any) -> None:
        image.value = picture(draw(**{name: each.value for name, each in controls.items()}))

    for control in controls.values():
        control.observe(redraw, "value")
    display(ipywidgets.VBox([*controls.values(), image]))
