"""What to tell an auditor whose table does not match: the faults, a likely cause, and the errata to paste."""

import csv
import io
import itertools
import json

from cascade.audit.printed_cell import Cell
from cascade.audit.printed_table import PrintedTable
from cascade.audit.published import Published
from cascade.audit.rounding import rounds_to

MOST_FAULTS = 6


def complaint(paper: Published, table: PrintedTable, cells: list[Cell], strays: list[str]) -> str:
    """The message of a failed table; empty if nothing is wrong."""
    faults = [f"table {table.number}, row {c.row}, {c.column}: {fault}" for c in cells for fault in c.faults]
    faults += strays
    if not faults:
        return ""
    lines = faults[:MOST_FAULTS]
    if len(faults) > MOST_FAULTS:
        lines.append(f"and {len(faults) - MOST_FAULTS} more")
    misprints, unpinned = [c for c in cells if c.unexcused], [c for c in cells if c.unpinned and c.faults]
    if hint := _other_rounding(table, [cell for cell in cells if not cell.margins]):
        lines.insert(1, hint)
    entries = []
    if misprints and (not hint or len(misprints) == 1):
        entries += _misprint_entry(paper, table.number, misprints)
    if unpinned:
        entries += _model_entry(paper, table.number, unpinned)
    if entries:
        lines.append(f"If the fault is the paper's, add this to data/published/{paper.key}/errata.toml:")
        lines += entries if (paper.folder / "errata.toml").exists() else ["format = 2", *entries]
    return f"{paper.key}, " + "\n".join(lines)


def _other_rounding(table: PrintedTable, cells: list[Cell]) -> str:
    """A hint, if more of the table follows under the other rule."""
    other = "truncated" if table.rounding == "rounded" else "rounded"
    now, then = (sum(rounds_to(c.recomputed, c.printed, rule) for c in cells) for rule in (table.rounding, other))
    if then <= now or not any(cell.unexcused for cell in cells):
        return ""
    return (
        f"The table looks {other}: that gives {then} of its {len(cells)} results, against {now} now. "
        f'If so, put rounding = "{other}" under [tables.{table.number}] in paper.toml.'
    )


def _head(paper: Published, number: int, stem: str, kind: str, text: str) -> list[str]:
    """The first lines of a new erratum, with an id that is not yet taken."""
    names = (f"table{number}-{stem}-{count}".removesuffix("-1") for count in itertools.count(1))
    name = next(name for name in names if all(name != erratum.id for erratum in paper.errata))
    return ["[[erratum]]", f'id = "{name}"', f'kind = "{kind}"', f'where = "Table {number}"', f'text = "{text}"']


def _misprint_entry(paper: Published, number: int, cells: list[Cell]) -> list[str]:
    head = _head(paper, number, "misprint", "number", "What is printed differs from what we compute.")
    pins = [
        f"    {{ table = {number}, row = {cell.row}, column = {json.dumps(cell.column, ensure_ascii=False)}, "
        f'printed = "{cell.printed}", recomputed = {float(f"{cell.recomputed:.13g}")} }},'
        for cell in cells
    ]
    return [*head, 'verdict = "misprint"', "cells = [", *pins, "]"]


def _model_entry(paper: Published, number: int, cells: list[Cell]) -> list[str]:
    head = _head(paper, number, "model", "model", "The formula does not follow from the stated model.")
    columns = ["row", *dict.fromkeys(cell.column for cell in cells)]
    writer = csv.DictWriter(text := io.StringIO(), columns, lineterminator="\n")
    writer.writeheader()
    for row, in_row in itertools.groupby(cells, lambda cell: cell.row):
        writer.writerow({"row": row} | {cell.column: f"{cell.model_value:.11g}" for cell in in_row})
    return [*head, f"tables = [{number}]", f"model_values.{number} = '''", f"{text.getvalue()}'''"]
