"""Plot each result in a sweep's tables against each parameter that varies."""

import itertools
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from cascade.figure_files import picture
from cascade.plots import COLOURS, panels
from cascade_tools import writing
from cascade_tools.running.results_index import as_text
from cascade_tools.running.runs import Run

MOST_PLOTS = 100
MOST_MEGABYTES = 20  # of one gathered table
MOST_LABELS = 12  # on an axis that is not numeric
ROUND_OFF = 1e-12  # relative: a result that moves less has not changed


@dataclass
class PlottedTable:
    name: str
    plots: list[dict[str, Any]] = field(default_factory=list)
    unchanged: dict[str, list[str]] = field(default_factory=dict)  # for each parameter, the results that ignore it
    left_out: str = ""


@dataclass(frozen=True)
class Series:
    names: list[str]  # such as "k = 0.8"
    x: pd.Series
    y: pd.Series  # NaN where a run gave no finite value, which breaks the line

    @property
    def label(self) -> str:
        return ", ".join(self.names)


def plot_tables(staged: Path, runs: list[Run], varying: list[str]) -> list[PlottedTable]:
    """For each gathered table in `staged`, the plots of the good `runs`."""
    tables, room = [], MOST_PLOTS
    settings = pd.DataFrame({name: _axis_values([run.parameters[name] for run in runs]) for name in varying})
    settings = settings.loc[:, settings.nunique() > 1]  # one may have varied only in runs that failed
    for path in sorted(staged.glob("tables/*.csv")):
        tables.append(table := PlottedTable(path.stem))
        if path.stat().st_size > MOST_MEGABYTES * 1e6:
            table.left_out = f"A table of more than {MOST_MEGABYTES} MB is not plotted."
            continue
        if settings.empty or (rows := _rows(runs, path.name)).empty:
            continue
        keys = row_keys(rows)
        results = [name for name in rows.select_dtypes("number") if name not in [*keys, *varying]]
        for parameter, result in itertools.product(settings, results):
            if not room:
                table.left_out = f"The page stops at {MOST_PLOTS} plots."
            elif _is_flat(lines := series(rows, settings, keys, result, parameter)):
                table.unchanged.setdefault(parameter, []).append(result)
            elif len({x for line in lines for x in line.x}) > 1:
                table.plots.append(_plot(_merged(lines), result, parameter))
                room -= 1
    return tables


def _axis_values(values: list[Any]) -> list[Any]:
    """Numbers where every run has one, alone or as a list of one; otherwise text."""
    single = [value[0] if isinstance(value, list) and len(value) == 1 else value for value in values]
    return single if all(type(value) in (int, float) for value in single) else list(map(as_text, values))


def _rows(runs: list[Run], name: str) -> pd.DataFrame:
    """A table from every run, indexed by the run's place in `runs`, with numbers where a column holds only those."""
    found = [
        (place, row) for place, run in enumerate(runs) for row in writing.read_rows(run.folder / "tables" / name)
    ]
    rows = pd.DataFrame([row for _, row in found], index=[place for place, _ in found]).fillna("")
    for column in rows:
        numbers = pd.to_numeric(rows[column], errors="coerce")
        if (numbers.notna() | rows[column].str.lower().isin(["", "nan"])).all():
            rows[column] = numbers.astype(float)
    return rows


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


def _is_flat(lines: list[Series]) -> bool:
    long = [line.y for line in lines if len(line.y) > 1]
    return bool(long) and all(np.ptp(y.to_numpy()) <= ROUND_OFF * y.abs().min() for y in long)  # false with a gap


def _merged(lines: list[Series]) -> list[Series]:
    """Lines that lie on each other become one, named by what their names share."""
    distinct: dict[tuple, Series] = {}
    for line in lines:
        points = (*line.x, *(f"{y:.12g}" for y in line.y))
        first = distinct.setdefault(points, line)
        distinct[points] = replace(first, names=[name for name in first.names if name in line.names])
    return list(distinct.values())


def series(
    rows: pd.DataFrame, settings: pd.DataFrame, keys: list[str], result: str, parameter: str
) -> list[Series]:
    """A line for each row of the table and each setting of the other parameters.

    A table that has the parameter as a column, as it does when the parameter is a list, gives its own x.
    """
    frame = settings.loc[rows.index].reset_index(drop=True)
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
        lines.append(Series(names, ordered[parameter], ordered[result]))
    return [line for line in lines if line.y.notna().any()]


def _short(value: Any) -> str:
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    return (text if len(text) <= 24 else f"…{text[-23:]}").replace("$", r"\$")


def _plot(lines: list[Series], result: str, parameter: str) -> dict[str, Any]:
    figure, axes = panels(height=3.8)
    x = pd.concat([line.x for line in lines])
    numeric = x.dtype.kind in "if"
    places = {} if numeric else {value: place for place, value in enumerate(x.unique())}
    points = [np.column_stack([line.x if numeric else line.x.map(places), line.y]) for line in lines]
    named = set(np.linspace(0, len(lines) - 1, len(COLOURS)).round().astype(int))
    for index in sorted(named):
        joined = numeric and lines[index].x.is_unique
        style: dict[str, Any] = {} if joined else {"linestyle": "none"}
        axes.plot(*points[index].T, marker="o", markersize=4, label=lines[index].label or None, **style)
    if others := [each for index, each in enumerate(points) if index not in named]:
        axes.add_collection(LineCollection(others if numeric else [], colors="0.8", linewidths=0.6, zorder=1))
        axes.scatter(*np.concatenate(others).T, color="0.8", s=4, zorder=1)
    axes.set(xlabel=_short(parameter), ylabel=_short(result))
    _scale(axes, np.concatenate(points), list(places))
    gaps = [*dict.fromkeys(_short(x) for line in lines for x in line.x[line.y.isna()])]
    with warnings.catch_warnings(action="ignore"):  # a user's label may hold a letter that the font lacks
        png = picture(figure)
    return {"png": png, "result": result, "parameter": parameter, "unnamed": len(others), "gaps": gaps}


def _scale(axes: Axes, points: np.ndarray, categories: list[Any]) -> None:
    for values, set_scale in zip(points.T, (axes.set_xscale, axes.set_yscale), strict=True):
        positive = values[values > 0]
        if positive.size and not (values < 0).any() and positive.max() >= 1000 * positive.min():
            with_zero = {"value": "symlog", "linthresh": 10 ** np.floor(np.log10(positive.min()))}
            set_scale(**with_zero if (values == 0).any() else {"value": "log"})
    if categories:
        places = range(0, len(categories), -(-len(categories) // MOST_LABELS))
        axes.set_xticks(places, [_short(categories[place]) for place in places], rotation=20, ha="right")
    elif axes.get_xscale() == "linear" and (points[:, 0] % 1 == 0).all():
        axes.locator_params("x", integer=True)
