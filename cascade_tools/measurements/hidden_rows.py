"""Rows of a workbook that are hidden or struck out. A filter may hide them for a moment or for good, so the user must say."""

from cascade.reading.text_table import TextTable
from cascade_tools.measurements.headings import ROLES, is_value, measured_role
from cascade_tools.measurements.reading_options import ReadingOptions


def settle_hidden_rows(table: TextTable, options: ReadingOptions) -> None:
    hidden = table.formatting.hidden_rows
    struck = {row for row, _ in table.formatting.struck}
    unseen = hidden | struck
    doubted = [row for row, cells in table.rows if row in unseen and any(map(is_value, cells))]
    if not doubted:
        return
    rows = f"{len(doubted)} hidden or struck-out row{'s' if len(doubted) > 1 else ''}"
    if not options.hidden_rows:
        raise table.error(doubted[0], f"the sheet has {rows} from here on", "set hidden_rows to 'read' or 'skip'")
    if options.hidden_rows == "read":
        table.note(f"{rows} read, from row {doubted[0]}")
        return
    shown = [(row, _without_struck(table, row, cells)) for row, cells in table.rows if row not in hidden]
    table.rows = [(row, cells) for row, cells in shown if any(cells)]
    table.note(f"{rows} left out, from row {doubted[0]}")


def _without_struck(table: TextTable, row: int, cells: list[str]) -> list[str]:
    """A struck cell strikes out its row, unless it is one value of a strength and a stress side by side."""
    struck = {index for index in range(len(cells)) if (row, index) in table.formatting.struck}
    if not struck:
        return cells
    roles = [measured_role(heading) for heading in table.header]
    side_by_side = set(roles) >= set(ROLES)
    if side_by_side and any(roles[index] for index in struck):
        return ["" if index in struck else cell for index, cell in enumerate(cells)]
    return []
