"""Find which columns of a table are inputs that split its rows into separate curves."""

import pandas as pd


def clashes(table: pd.DataFrame, keys: list[str], columns: list[str]) -> int:
    """How many rows differ in `columns` from an earlier row with the same `keys`."""
    return int(table.drop_duplicates([*keys, *columns]).duplicated(keys).sum())


def other_inputs(table: pd.DataFrame, x: str, columns: list[str]) -> list[str]:
    """The columns that leave one row for each `x`. An input has few values, so those are tried first."""
    if not clashes(table, [x], columns):
        return []
    counts = table.drop(columns=[x, *columns]).nunique()
    chosen: list[str] = []
    if table[x].nunique() > 1:  # a column with a value for nearly every row would leave no line to draw
        counts = counts[counts <= (len(table) + 1) / 2]
    for name in counts.sort_values(kind="stable").index:
        if clashes(table, [x, *chosen, name], columns) < clashes(table, [x, *chosen], columns):
            chosen.append(name)
    return [name for name in table if name in chosen]
