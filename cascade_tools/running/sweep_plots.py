"""Plot each result in a sweep's tables against each parameter that varies."""

import re
import warnings
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cascade.output.figure_files import picture
from cascade.output.number_format import cell_text
from cascade.output.plots import COLOURS, panels
from cascade_tools import writing
from cascade_tools.running.descriptions import as_text, caption
from cascade_tools.running.sweep_tables import SweptRun, value_names

MOST_PLOTS = 100
MOST_MEGABYTES = 20  # of one gathered table
MOST_LABELS = 12  # on an axis that is not numeric
ROUND_OFF = 1e-12  # relative: a result that moves less has not changed


@dataclass
class PlottedTable:
    name: str  # empty for the values of the headlines
    captions: list[str] = field(default_factory=list)  # a caption may differ from run to run
    plots: list[dict[str, Any]] = field(default_factory=list)
    unchanged: dict[str, list[str]] = field(default_factory=dict)  # for each parameter, the results that ignore it
    left_out: str = ""


@dataclass(frozen=True)
class Line:
    names: list[str]  # such as "k = 0.8"
    x: pd.Series  # indexed by the run's place
    y: pd.Series  # NaN where a run gave no finite value, which breaks the line

    @property
    def label(self) -> str:
        return ", ".join(self.names)


def plot_tables(staged: Path, runs: list[SweptRun], varying: list[str]) -> list[PlottedTable]:
    """The plots of the good `runs`: of their headlines' values, and then of each gathered table in `staged`."""
    tables: list[PlottedTable] = []
    settings = pd.DataFrame({name: _axis_values([run.parameters[name] for run in runs]) for name in varying})
    settings = settings.loc[:, settings.nunique() > 1]  # one may have varied only in runs that failed
    if any(run.headline for run in runs):
        tables.append(table := PlottedTable(""))
        names = value_names(runs, runs[0].parameters)
        values = [
            [{name: str(run.values[name]) for name in names if run.values.get(name) is not None}] for run in runs
        ]
        _add_plots(table, values, settings, runs, MOST_PLOTS)
    for path in sorted(staged.glob("tables/*.csv")):
        room = MOST_PLOTS - sum(len(each.plots) for each in tables)
        captions = sorted({caption(run.folder, path.stem) for run in runs} - {""})
        tables.append(table := PlottedTable(path.stem, sorted(captions, key=len, reverse=True)))  # warnings first
        if path.stat().st_size > MOST_MEGABYTES * 1e6:
            table.left_out = f"A table of more than {MOST_MEGABYTES} MB is not plotted."
        else:
            each_run = [writing.read_rows(run.folder / "tables" / path.name) for run in runs]
            _add_plots(table, each_run, settings, runs, room)
    return tables


def _add_plots(
    table: PlottedTable, each_run: list[Any], settings: pd.DataFrame, runs: list[SweptRun], room: int
) -> None:
    """Results whose names differ only in a number, such as R(1) and R(2), share a plot if each is a single line."""
    rows, present = _rows(each_run)
    if rows.empty:
        return
    keys = row_keys(rows)
    results = [name for name in rows.select_dtypes("number") if name not in [*keys, *settings]]
    for parameter in settings:
        groups: dict[str, dict[str, list[Line]]] = {}
        for result in results:
            lines = lines_of(rows[present[result].to_numpy()], settings, keys, result, parameter)
            if _is_flat(lines):
                table.unchanged.setdefault(parameter, []).append(result)
            elif len({x for line in lines for x in line.x}) > 1:
                group = re.sub(r"\d+", "0", result) if len(_merged(lines)) == 1 else f" {result}"
                groups.setdefault(group, {})[result] = lines
        for group_lines in groups.values():
            if len(table.plots) < room:
                table.plots.append(_plot(group_lines, parameter, runs))
            else:
                table.left_out = f"The page stops at {MOST_PLOTS} plots."


def _axis_values(values: list[Any]) -> list[Any]:
    """Numbers where every run has one, alone or as a list of one; otherwise text."""
    single = [value[0] if isinstance(value, list) and len(value) == 1 else value for value in values]
    return single if all(type(value) in (int, float) for value in single) else list(map(as_text, values))


def _rows(each_run: list[Any]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of every run, indexed by its place, and whether each cell is in a column that its run has."""
    found = [(place, row) for place, rows in enumerate(each_run) for row in rows]
    texts = pd.DataFrame([row for _, row in found], index=[place for place, _ in found])
    rows = texts.fillna("")
    for column in rows:
        numbers = pd.to_numeric(rows[column], errors="coerce")
        if (numbers.notna() | rows[column].str.lower().isin(["", "nan"])).all():
            rows[column] = numbers.astype(float)
    return rows, texts.notna()


def row_keys(rows: pd.DataFrame) -> list[str]:
    """The fewest leading columns that tell a run's rows apart. If results would be among them, the row's number."""
    for count in range(len(rows.columns)):
        keys = list(rows.columns[:count])
        if not rows[keys].assign(**{"\0run": rows.index}).duplicated().any():
            if set(rows.select_dtypes("number")) - set(keys):
                return [key for key in keys if rows.groupby(level=0)[key].nunique(dropna=False).max() > 1]
            break
    rows["row no."] = rows.groupby(level=0).cumcount() + 1
    return ["row no."]


def _is_flat(lines: list[Line]) -> bool:
    long = [line.y for line in lines if len(line.y) > 1]
    return bool(long) and all(np.ptp(y.to_numpy()) <= ROUND_OFF * y.abs().min() for y in long)  # false with a gap


def _merged(lines: list[Line]) -> list[Line]:
    """Lines that lie on each other become one, named by what their names share."""
    groups: dict[tuple, list[Line]] = {}
    for line in lines:
        groups.setdefault((*line.x, *(f"{y:.12g}" for y in line.y)), []).append(line)
    merged = []
    for first, *others in groups.values():
        shared = [name for name in first.names if all(name in line.names for line in others)]
        if sum(set(shared) <= set(line.names) for line in lines) > 1 + len(others):  # it would name other lines too
            shared = [*first.names, f"and {len(others)} more"]
        merged.append(replace(first, names=shared))
    return merged


def lines_of(
    rows: pd.DataFrame, settings: pd.DataFrame, keys: list[str], result: str, parameter: str
) -> list[Line]:
    """A line for each row of the table and each setting of the other parameters.

    A table that has the parameter as a column, as it does when the parameter is a list, gives its own x.
    """
    frame = settings.loc[rows.index].copy()
    for name in dict.fromkeys([*keys, result]):
        frame[name] = rows[name].to_numpy()
    frame[result] = frame[result].where(np.isfinite(frame[result]))
    by = [name for name in frame if name not in (parameter, result)]
    if by and frame.groupby(by, dropna=False).size().max() == 1:  # the parameters change together, not as a grid
        by = [name for name in keys if name != parameter]
    lines = []
    for values, group in frame.groupby(by or (lambda _: 0), dropna=False, sort=False):
        names = [f"{name} = {_short(value)}" for name, value in zip(by, values if by else [], strict=True)]
        ordered = group.sort_values(parameter) if frame[parameter].dtype.kind in "if" else group
        lines.append(Line(names, ordered[parameter], ordered[result]))
    return [line for line in lines if line.y.notna().any()]


def _short(value: Any) -> str:
    text = cell_text(value)
    return (text if len(text) <= 24 else f"…{text[-23:]}").replace("$", r"\$")


def _plot(results: dict[str, list[Line]], parameter: str, runs: list[SweptRun]) -> dict[str, Any]:
    lines = [line for each in results.values() for line in _merged(each)]
    if len(results) > 1:
        lines = [replace(line, names=[_short(name)]) for name, line in zip(results, lines, strict=True)]
    figure, axes = panels(height=3.8)
    x = pd.concat([line.x for line in lines])
    numeric = x.dtype.kind in "if"
    places = {} if numeric else {value: place for place, value in enumerate(x.unique())}

    def points_of(line: Line) -> np.ndarray:
        return np.column_stack([line.x if numeric else line.x.map(places), line.y])

    points = list(map(points_of, lines))
    named = set(np.linspace(0, len(lines) - 1, len(COLOURS)).round().astype(int))
    for index in sorted(named):
        joined = numeric and lines[index].x.is_unique
        style: dict[str, Any] = {} if joined else {"linestyle": "none"}
        axes.plot(*points[index].T, marker="o", markersize=4, label=lines[index].label or None, **style)
    if others := [each for index, each in enumerate(points) if index not in named]:
        broken = np.concatenate([[*each, [np.nan, np.nan]] for each in others])  # one line is far quicker to draw
        axes.plot(*broken.T, ".-" if numeric else ".", color="0.8", linewidth=0.6, markersize=4, zorder=1)
    cautioned = [place for place, run in enumerate(runs) if run.cautions]
    rings = np.concatenate([points_of(line)[line.x.index.isin(cautioned)] for line in chain(*results.values())])
    if rings.size:
        axes.scatter(*rings.T, s=130, facecolors="none", edgecolors="#b03000", label="has a caution", zorder=3)
    wanted = (run.headline["targets"] for run in runs if run.headline)
    targets = sorted({each[name] for each in wanted for name in results if name in each})
    for height in targets:
        axes.axhline(height, color="0.2", linestyle=(0, (8, 3)), linewidth=1, label=f"target {cell_text(height)}")
    title = ", ".join(results) if len(results) < 3 else f"{next(iter(results))} to {[*results][-1]}"
    axes.set(xlabel=_short(parameter), ylabel=_short(title))
    _scale(axes, np.concatenate(points), list(places), targets)
    gaps = [*dict.fromkeys(_short(x) for line in lines for x in line.x[line.y.isna()])]
    with warnings.catch_warnings(action="ignore"):  # a user's label may hold a letter that the font lacks
        png = picture(figure)
    return {"png": png, "result": title, "parameter": parameter, "unnamed": len(others), "gaps": gaps}


def _scale(axes: Axes, points: np.ndarray, categories: list[Any], targets: list[float]) -> None:
    """An axis is logarithmic if it spans a factor of 1,000; or of 10, where a target must stay apart from 0."""
    x, y = points[:, 0], np.append(points[:, 1], targets)
    for values, set_scale, span in ((x, axes.set_xscale, 1000), (y, axes.set_yscale, 10 if targets else 1000)):
        positive = values[values > 0]
        if positive.size and not (values < 0).any() and positive.max() >= span * positive.min():
            with_zero = {"value": "symlog", "linthresh": 10 ** np.floor(np.log10(positive.min()))}
            set_scale(**with_zero if (values == 0).any() else {"value": "log"})
    if categories:
        places = range(0, len(categories), -(-len(categories) // MOST_LABELS))
        axes.set_xticks(places, [_short(categories[place]) for place in places], rotation=20, ha="right")
    elif axes.get_xscale() == "linear" and (x % 1 == 0).all():
        axes.locator_params("x", integer=True)
