"""What to tell an auditor whose table does not match: the faults, a likely cause, and the errata to paste."""

from cascade_engine.papers.errata import Pin, misprint_entry, model_entry
from cascade_engine.papers.printed_cell import Cell
from cascade_engine.papers.printed_table import PrintedTable
from cascade_engine.papers.published import Published
from cascade_engine.papers.rounding import rounds_to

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
    misprints = [Pin(table.number, c.row, c.column, c.printed, c.recomputed) for c in cells if c.unexcused]
    unpinned = [
        Pin(table.number, c.row, c.column, None, model=c.model_value) for c in cells if c.unpinned and c.faults
    ]
    if hint := _other_rounding(table, [cell for cell in cells if not cell.margins]):
        lines.insert(1, hint)
    entries = [misprint_entry(misprints, paper.errata)] if misprints and (not hint or len(misprints) == 1) else []
    if unpinned:
        entries.append(model_entry(unpinned, paper.errata))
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
