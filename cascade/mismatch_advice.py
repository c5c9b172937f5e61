"""What to tell an auditor whose table does not match: the faults, a likely cause, and the errata to paste."""

import csv
import io
import itertools
import json

from cascade.published import Published
from cascade.rounding import rounds_to
from cascade.verdicts import Cell
from cascade_engine.papers.printed_table import PrintedTable

MOST_FAULTS = 6


def complaint(paper: Published, table: PrintedTable, cells: list[Cell], strays: list[str]) -> str:
    """The message of a failed table; empty if nothing is wrong."""
    faults = [
        f"table {table.number}, row {c.row}, {c.column}: {fault}" for c in cells for fault in c.faults
    ] + strays
    if not faults:
        return ""
    lines = faults[:MOST_FAULTS]
    if len(faults) > MOST_FAULTS:
        lines.append(f"and {len(faults) - MOST_FAULTS} more")
    misprints, entries = [cell for cell in cells if cell.unexcused], []
    if hint := _other_rounding(table, [cell for cell in cells if not cell.margins]):
        lines.insert(1, hint)
    if misprints and (not hint or len(misprints) == 1):
        entries.append(_misprint_entry(paper, table.number, misprints))
    if unpinned := [cell for cell in cells if cell.unpinned and cell.faults]:
        entries.append(_model_entry(paper, table.number, unpinned))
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


def _head(paper: Published, stem: str, kind: str, number: int, text: str) -> list[str]:
    names = itertools.chain([stem], (f"{stem}-{count}" for count in itertools.count(2)))
    name = next(name for name in names if all(name != erratum.id for erratum in paper.errata))
    return ["[[erratum]]", f'id = "{name}"', f'kind = "{kind}"', f'where = "Table {number}"', f'text = "{text}"']


def _misprint_entry(paper: Published, number: int, cells: list[Cell]) -> str:
    head = _head(
        paper, f"table{number}-misprint", "number", number, "What is printed does not follow from the formula."
    )
    pins = [
        f"    {{ table = {number}, row = {cell.row}, column = {json.dumps(cell.column, ensure_ascii=False)}, "
        f'printed = "{cell.printed}", recomputed = {float(f"{cell.recomputed:.13g}")} }},'
        for cell in cells
    ]
    return "\n".join([*head, 'verdict = "misprint"', "cells = [", *pins, "]"])


def _model_entry(paper: Published, number: int, cells: list[Cell]) -> str:
    head = _head(
        paper, f"table{number}-model", "model", number, "The formula does not follow from the stated model."
    )
    columns = [name for name in paper.tables[number].results if any(cell.column == name for cell in cells)]
    writer = csv.DictWriter(text := io.StringIO(), ["row", *columns], lineterminator="\n")
    writer.writeheader()
    for row, in_row in itertools.groupby(cells, lambda cell: cell.row):
        writer.writerow({"row": row} | {cell.column: f"{cell.model_value:.11g}" for cell in in_row})
    return "\n".join([*head, f"tables = [{number}]", f"model_values.{number} = '''", f"{text.getvalue()}'''"])
