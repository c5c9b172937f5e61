"""What to tell an auditor whose table does not match: the faults, a likely cause, and the errata to paste."""

import csv
import io
import itertools
import json
import statistics

from cascade.audit.findings import range_findings, range_outcome
from cascade.audit.printed_cell import Cell
from cascade.audit.published import Published
from cascade.audit.rounding import rounds_to
from cascade.audit.slips import slips_in
from cascade.audit.verdicts import JudgedTable
from cascade.output.number_format import significant

MOST_FAULTS = 6  # that are listed one by one
FEWEST_MULTIPLES = 3  # two cells can share a ratio by chance
SAME_MULTIPLE = 1 / 4  # relative; how far a cell's ratio may lie from its column's median
ERRATUM_TEXTS = {
    "misprint": "What is printed differs from what we compute, perhaps by a slip of the pen.",
    "unreproducible": "What is printed differs from what we compute, and we have found no cause.",
}


def complaint(paper: Published, table: JudgedTable) -> str:
    """The message of a failed table; empty if nothing is wrong."""
    lines = _fault_lines(table)
    if not lines:
        return ""
    rounding_hint = _rounding_hint(table)
    if rounding_hint:
        lines.insert(1, rounding_hint)
    lines += _range_counts(table)

    entries = []
    unexcused = [cell for cell in table.cells if cell.unexcused]
    if len(unexcused) == 1 or (unexcused and not rounding_hint):
        slips = [cell for cell in slips_in(table.cells) if cell.unexcused]
        others = [cell for cell in unexcused if cell not in slips]
        if slips:
            entries += _number_entry(paper, table.printed.number, "misprint", slips)
        if others:
            lines += _other_causes(others)
            entries += _number_entry(paper, table.printed.number, "unreproducible", others)
    unpinned = [cell for cell in table.cells if cell.unpinned and cell.faults]
    if unpinned:
        entries += _model_entry(paper, table.printed.number, unpinned)

    if entries:
        lines.append(f"If the fault is the paper's, add this to data/published/{paper.key}/errata.toml:")
        if not (paper.folder / "errata.toml").exists():
            lines.append("format = 2")
    return f"{paper.key}, " + "\n".join(lines + entries)


def _fault_lines(table: JudgedTable) -> list[str]:
    faults = []
    for cell in table.cells:
        place = f"table {table.printed.number}, row {cell.row}, {cell.column}"
        faults += [f"{place}: {fault}" for fault in cell.faults]
    faults += table.stray_pins
    if len(faults) > MOST_FAULTS:
        return [*faults[:MOST_FAULTS], f"and {len(faults) - MOST_FAULTS} more"]
    return faults


def _rounding_hint(table: JudgedTable) -> str:
    """A hint, if more of the table follows under the other rule of rounding."""
    cells = [cell for cell in table.cells if not cell.margins]
    rule = table.printed.rounding
    other_rule = "truncated" if rule == "rounded" else "rounded"
    now = sum(rounds_to(cell.recomputed, cell.printed, rule) for cell in cells)
    then = sum(rounds_to(cell.recomputed, cell.printed, other_rule) for cell in cells)
    if then <= now or not any(cell.unexcused for cell in cells):
        return ""
    return (
        f"The table looks {other_rule}: that gives {then} of its {len(cells)} results, against {now} now. "
        f'If so, put rounding = "{other_rule}" under [tables.{table.printed.number}] in paper.toml.'
    )


def _range_counts(table: JudgedTable) -> list[str]:
    """How many of the table's simulated and fitted results are consistent, if it has any."""
    found = range_findings({"table": table.printed.number, **cell.as_record()} for cell in table.cells)
    clauses = range_outcome(found)
    return [f"In this table: {'; '.join(clauses)}."] if clauses else []


def _other_causes(cells: list[Cell]) -> list[str]:
    """What to rule out before blaming the paper for cells that are no slips."""
    subject = "One cell does" if len(cells) == 1 else f"{len(cells)} cells do"
    lines = [
        f"{subject} not look like a slip of the pen. Check first that your formula and inputs are the paper's."
    ]
    if len(cells) == 1 and cells[0].is_simulated:
        lines.append("About one honest table in a hundred has a cell just outside its range.")
    if not all(cell.margins for cell in cells):
        lines.append("If an optimiser found such a value, list its column under `fitted` in paper.toml.")
    return lines


def _number_entry(paper: Published, number: int, verdict: str, cells: list[Cell]) -> list[str]:
    opening = _opening(paper, number, verdict, "number", _erratum_text(verdict, cells))
    return [*opening, f'verdict = "{verdict}"', "cells = [", *(_pin(number, cell) for cell in cells), "]"]


def _erratum_text(verdict: str, cells: list[Cell]) -> str:
    observations = []
    for column in dict.fromkeys(cell.column for cell in cells):
        in_column = [cell for cell in cells if cell.column == column]
        if multiple := _common_multiple(in_column):
            name = column if column.isidentifier() else f"`{column}`"  # the text is Markdown
            observations.append(f"under {name}, {len(in_column)} values are about {multiple} times ours")
    if verdict == "misprint" or not observations:
        return ERRATUM_TEXTS[verdict]
    return f"What is printed differs from what we compute: {'; '.join(observations)}. We do not know why."


def _common_multiple(cells: list[Cell]) -> str:
    """The ratio of printed to ours, to two digits, if the cells have about the same one. Otherwise empty."""
    if len(cells) < FEWEST_MULTIPLES or any(cell.recomputed == 0 for cell in cells):
        return ""
    ratios = [float(cell.printed) / cell.recomputed for cell in cells]
    median = statistics.median(ratios)
    # Ratios of 0.9, 1.1 and 1.2 are near each other, but no nearer than they are to 1.
    allowed = min(SAME_MULTIPLE * abs(median), abs(median - 1) / 2)
    if not all(abs(ratio - median) < allowed for ratio in ratios):
        return ""
    multiple = significant(median, 2)
    return "" if multiple == "1" else multiple


def _pin(number: int, cell: Cell) -> str:
    column = json.dumps(cell.column, ensure_ascii=False)  # JSON quotes a string as TOML does
    recomputed = float(f"{cell.recomputed:.13g}")
    return (
        f"    {{ table = {number}, row = {cell.row}, column = {column}, "
        f'printed = "{cell.printed}", recomputed = {recomputed} }},'
    )


def _model_entry(paper: Published, number: int, cells: list[Cell]) -> list[str]:
    values = io.StringIO()
    columns = dict.fromkeys(cell.column for cell in cells)
    writer = csv.DictWriter(values, ["row", *columns], lineterminator="\n")
    writer.writeheader()
    for row, in_row in itertools.groupby(cells, lambda cell: cell.row):
        writer.writerow({"row": row} | {cell.column: f"{cell.model_value:.11g}" for cell in in_row})
    opening = _opening(paper, number, "model", "model", "The formula does not follow from the stated model.")
    return [*opening, f"tables = [{number}]", f"model_values.{number} = '''", f"{values.getvalue()}'''"]


def _opening(paper: Published, number: int, topic: str, kind: str, text: str) -> list[str]:
    """The first lines of a new erratum."""
    name = _unused_id(paper, f"table{number}-{topic}")
    quoted = json.dumps(text, ensure_ascii=False)
    return ["[[erratum]]", f'id = "{name}"', f'kind = "{kind}"', f'where = "Table {number}"', f"text = {quoted}"]


def _unused_id(paper: Published, stem: str) -> str:
    taken = {erratum.id for erratum in paper.errata}
    name = stem
    count = 1
    while name in taken:
        count += 1
        name = f"{stem}-{count}"
    return name
