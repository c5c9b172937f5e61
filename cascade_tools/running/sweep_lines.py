"""Turn the tables of a sweep's runs into lines: one result against one parameter, with all else held fixed."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from cascade.output.number_format import cell_text

ROUND_OFF = 1e-12  # relative: a result that moves less has not changed
LONGEST_LABEL = 24  # characters
ROW_NUMBER = "row no."

Table = list[dict[str, str]]  # the rows of one run's CSV file


@dataclass(frozen=True)
class Line:
    """The points of runs that differ in one parameter only."""

    names: list[str]  # what is held fixed, such as "k = 0.8"
    x: pd.Series  # indexed by the run's place
    y: pd.Series  # NaN where a run gave no finite value, which breaks the line

    @property
    def label(self) -> str:
        return ", ".join(self.names)

    def stretches(self, axis: list[Any]) -> list[list[int]]:
        """The positions of the points, in groups that may be joined. `axis` holds every x of the plot, in order.

        Only neighbours on the axis are joined, so a line never passes over a value at which it was not run.
        """
        if self.x.dtype.kind not in "if" or not self.x.is_unique:
            return [[position] for position in range(len(self.x))]
        stretches = [[0]]
        for position, (before, here) in enumerate(pairwise(np.searchsorted(axis, self.x)), 1):
            if here == before + 1:
                stretches[-1].append(position)
            else:
                stretches.append([position])
        return stretches


def short(value: Any) -> str:
    text = cell_text(value)
    return text if len(text) <= LONGEST_LABEL else f"…{text[1 - LONGEST_LABEL :]}"


def without_namesakes(tables: list[Table], parameter: str, values: list[Any]) -> list[Table]:
    """Rename a column that has a parameter's name and other values, as when n is also a sample's size."""
    for table, value in zip(tables, values, strict=True):
        allowed = {_comparable(item) for item in (value if isinstance(value, list) else [value])}
        if any(parameter in row and _comparable(row[parameter]) not in allowed for row in table):
            return [_renamed(each, parameter, f"column {parameter}") for each in tables]
    return tables


def _comparable(value: Any) -> float | str:
    try:
        return float(str(value))
    except ValueError:
        return str(value)


def name_totals(tables: list[Table], settings: pd.DataFrame) -> tuple[list[Table], list[str]]:
    """Give one name to a column that is numbered by a parameter. Return the tables and the new names.

    If the columns R_2, R_3, ... end at each run's own n, then the last of them is one result, R_n.
    """
    last_numbers = {place: _last_numbers(table[0]) for place, table in enumerate(tables) if table}
    columns = {name for place in last_numbers for name in tables[place][0]}
    totals = []
    for stem in dict.fromkeys(stem for numbers in last_numbers.values() for stem in numbers):
        ends = {place: numbers.get(stem) for place, numbers in last_numbers.items()}
        for parameter in settings:
            total = f"{stem}_{parameter}"
            follows = all(end == settings[parameter][place] for place, end in ends.items())
            if follows and len(set(ends.values())) > 1 and total not in columns:
                tables = [_renamed(table, f"{stem}_{ends.get(place)}", total) for place, table in enumerate(tables)]
                totals.append(total)
                break
    return tables, totals


def _last_numbers(row: dict[str, str]) -> dict[str, int]:
    """For the columns R_2 and R_3, {"R": 3}."""
    last: dict[str, int] = {}
    for column in row:
        if match := re.fullmatch(r"(.+)_(0|[1-9][0-9]*)", str(column)):
            stem, number = match.groups()
            last[stem] = max(int(number), last.get(stem, 0))
    return last


def _renamed(table: Table, old: str, new: str) -> Table:
    return [{new if column == old else column: cell for column, cell in row.items()} for row in table]


def is_unchanged(tables: list[Table], settings: pd.DataFrame, parameter: str) -> bool:
    """Whether runs that differ only in this parameter exist, and have the very same table."""
    others = settings.drop(columns=parameter)
    alike: dict[tuple, list[Table]] = {}
    for place, table in enumerate(tables):
        alike.setdefault(tuple(others.loc[place]), []).append(table)
    is_compared = any(len(group) > 1 for group in alike.values())
    return is_compared and all(table == group[0] for group in alike.values() for table in group)


def stacked(tables: list[Table]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of every run, indexed by its place, and whether each cell is in a column that its run has."""
    places = [place for place, table in enumerate(tables) for _ in table]
    texts = pd.DataFrame([row for table in tables for row in table], index=places)
    rows = texts.fillna("")
    for column in rows:
        numbers = pd.to_numeric(rows[column], errors="coerce")
        is_blank = rows[column].str.lower().isin(["", "nan"])
        if (numbers.notna() | is_blank).all():
            rows[column] = numbers.astype(float)
    return rows, texts.notna()


def row_keys(rows: pd.DataFrame) -> list[str]:
    """The fewest leading columns that tell a run's rows apart.

    If that would leave no result, add a column that numbers the rows, and return its name.
    """
    for count in range(len(rows.columns)):
        keys = list(rows.columns[:count])
        with_keys = rows.set_index(keys, append=True) if keys else rows
        if with_keys.index.is_unique:
            if set(rows.select_dtypes("number")) - set(keys):
                by_run = rows.groupby(level=0)
                return [key for key in keys if by_run[key].nunique(dropna=False).max() > 1]
            break
    rows[ROW_NUMBER] = rows.groupby(level=0).cumcount() + 1
    return [ROW_NUMBER]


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
    if frame[parameter].dtype.kind in "if":
        in_order = np.argsort(frame[parameter].to_numpy(), kind="stable")
        frame = frame.iloc[in_order]
    fixed = [name for name in frame if name not in (parameter, result)]
    groups = frame.groupby(fixed, dropna=False, sort=False) if fixed else [((), frame)]
    lines = []
    for values, group in groups:
        names = [f"{name} = {short(value)}" for name, value in zip(fixed, values, strict=True)]
        lines.append(Line(names, group[parameter], group[result]))
    return [line for line in lines if line.y.notna().any()]


def shows_a_change(lines: list[Line]) -> bool:
    """False if there is only one x, or if every line is level. A gap counts as a change."""
    if len({x for line in lines for x in line.x}) < 2:
        return False
    heights = [line.y.to_numpy() for line in lines if len(line.y) > 1]
    if not heights:  # lone points can only be compared with each other
        heights = [np.concatenate([line.y for line in lines])]
    return not all(np.ptp(y) <= ROUND_OFF * np.abs(y).min() for y in heights)


def merged(lines: list[Line]) -> list[Line]:
    """Lines that lie on each other become one, named by what their names share."""
    groups: dict[tuple, list[Line]] = {}
    for line in lines:
        heights = [f"{y:.12g}" for y in line.y]
        groups.setdefault((*line.x, *heights), []).append(line)
    distinct = []
    for first, *others in groups.values():
        shared = [name for name in first.names if all(name in line.names for line in others)]
        named_so = sum(set(shared) <= set(line.names) for line in lines)
        if named_so > 1 + len(others):  # it would name other lines too
            shared = [*first.names, f"and {len(others)} more"]
        distinct.append(replace(first, names=shared))
    return distinct
