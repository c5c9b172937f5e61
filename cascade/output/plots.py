"""One look for every figure: lines are ours, markers are a paper's printed values."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cascade.output import refusal
from cascade.output.display import Headings, heading
from cascade.output.number_format import cell_text
from cascade_engine.errors import InputError

# Okabe and Ito's colour-blind-safe palette, with a line style each for grey print.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9"]
LINES: list[Any] = ["-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 2))]
FEW_ROWS = 4  # a line through so few is not the curve, so they are marked


def panels(count: int = 1, *, height: float = 3.3, **options: Any) -> tuple[Figure, Any]:
    """Start a figure in the style of this collection.

    Args:
        count: How many panels stand side by side.
        height: The figure's height, in inches.
        **options: Arguments for Matplotlib's `subplots`, such as `sharey`.

    Returns:
        tuple: The figure, and its axes: one, or an array of `count`.

    Examples:
        >>> from cascade.notebook import panels
        >>> figure, (left, right) = panels(2, sharey=True)
        >>> len(figure.axes)
        2
    """
    figure = Figure(figsize=(6.2 if count == 1 else 8.4, height), layout="constrained")
    axes = figure.subplots(1, count, **options)
    # Each round of the colours shifts the line styles, so that no two of 49 lines look alike.
    styles = [style for shift in range(len(LINES)) for style in LINES[shift:] + LINES[:shift]]
    for each in figure.axes:
        each.set_prop_cycle(color=COLOURS * len(LINES), linestyle=styles)
        each.spines[["top", "right"]].set_visible(False)
        each.grid(alpha=0.25)
    return figure, axes


def curves(
    axes: Axes,
    table: pd.DataFrame,
    x: str,
    columns: list[str],
    printed: pd.DataFrame | None = None,
    *,
    by: str | Sequence[str] | None = None,
    headings: Headings = None,
) -> None:
    """Draw a line for each of some columns of a table.

    Args:
        axes: The panel to draw in.
        table: The values to draw.
        x: The column for the horizontal axis.
        columns: The columns to draw against it.
        printed: A paper's values, from `Paper.printed`. They are drawn as circles.
        by: The other inputs that vary. Each group of rows gets its own line. By default we find them.
        headings: Other names for columns, in the legend.

    Examples:
        >>> from cascade.notebook import curves, grid, panels
        >>> table = grid(ratio=[1, 2, 4], k=[0.5, 1]).eval("R = ratio / (ratio + k)")
        >>> figure, axes = panels()
        >>> curves(axes, table, "ratio", ["R"])
        >>> [line.get_label() for line in axes.lines]
        ['R, k = 0.5', 'R, k = 1']
    """
    columns = [columns] if isinstance(columns, str) else list(columns)
    by = [by] if isinstance(by, str) else by
    if missing := [name for name in (x, *columns, *(by or [])) if name not in table]:
        refusal.stop_if_refused()  # the table is then an earlier run's
        raise InputError(f"the table has no column {missing[0]!r}, only {', '.join(map(str, table))}")
    by = _other_inputs(table, x, columns) if by is None else list(by)
    groups = list(table.groupby(by, sort=False, dropna=False)) if by else [((), table)]
    for column in columns:
        for values, rows in groups:
            label = heading(column, headings)
            for name, value in zip(by, values, strict=True):
                label += f", {heading(name, headings)} = {cell_text(value)}"
            _line(axes, rows.sort_values(x, kind="stable"), x, column, label)
        if printed is not None and len(printed) and column in printed:
            markers(axes, printed[x], printed[column])


def _line(axes: Axes, rows: pd.DataFrame, x: str, y: str, label: str) -> None:
    style: dict[str, Any] = {}
    if _clashes(rows, [x], [y]):  # two values at one x make no curve
        style = {"linestyle": "none", "marker": "x"}
    elif 1 < len(rows) <= FEW_ROWS:
        style = {"marker": "."}
    axes.plot(rows[x], rows[y], label=label, **style)


def _clashes(table: pd.DataFrame, keys: list[str], columns: list[str]) -> int:
    """How many rows differ in `columns` from an earlier row with the same `keys`."""
    return int(table.drop_duplicates([*keys, *columns]).duplicated(keys).sum())


def _other_inputs(table: pd.DataFrame, x: str, columns: list[str]) -> list[str]:
    """The columns that leave one row for each `x`. An input has few values, so those are tried first."""
    if not _clashes(table, [x], columns):
        return []
    counts = table.drop(columns=[x, *columns]).nunique()
    chosen: list[str] = []
    if table[x].nunique() > 1:  # a column with a value for nearly every row would leave no line to draw
        counts = counts[counts <= (len(table) + 1) / 2]
    for name in counts.sort_values(kind="stable").index:
        if _clashes(table, [x, *chosen, name], columns) < _clashes(table, [x, *chosen], columns):
            chosen.append(name)
    return [name for name in table if name in chosen]


def markers(axes: Axes, x: Any, y: Any) -> None:
    """Draw a paper's printed values as open circles.

    Args:
        axes: The panel to draw in.
        x: The horizontal positions of the points.
        y: Their heights.

    Examples:
        >>> from cascade.notebook import markers, panels
        >>> figure, axes = panels()
        >>> markers(axes, [1, 2], [0.5, 0.6667])
        >>> axes.lines[0].get_label()
        'printed'
    """
    if len(x):
        axes.plot(
            x, y, linestyle="none", marker="o", color="0.25", fillstyle="none", markersize=4.5, label="printed"
        )
