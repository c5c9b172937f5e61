"""Work out which cells of a table are strengths, which are stresses, and which mark censoring."""

import re
from dataclasses import dataclass

from cascade.files.numerals import is_number
from cascade.files.spreadsheet import Row, Table, plain
from cascade.inference.reading import headings
from cascade.inference.reading.headings import ROLES, bare

SAMPLE_ROWS = 2_000


@dataclass
class Selection:
    """Where one set of values stands. `role` is None when nothing in the table names it."""

    role: str | None
    index: int
    rows: list[Row]
    label: int | None = None  # the column that names each row's role
    flag: int | None = None
    flag_kind: str = ""


def header_score(cells: list[str], named: dict[str, str]) -> int:
    """How much a row looks like a header of measurements. Up to 2 for any row of words; more if it names a role."""
    cells = [cell for cell in cells if cell]
    chosen = sum(plain(cell) == plain(name) for cell in cells for name in named.values())
    if not chosen and any(is_number(bare(cell)) for cell in cells):
        return 0
    if len(cells) == 2 and headings.role_of(cells[0]) and headings.is_unit(cells[1]):
        return 0  # one heading, "Strength, MPa", split at its comma
    exact = sum(
        headings.is_role(name) or name in headings.VALUE_WORDS for name in map(headings.without_unit, cells)
    )
    hinted = sum(
        bool(headings.role_of(cell) or headings.flag_kind(cell, [])) for cell in cells if len(cell.split()) < 5
    )
    return 1 + 8 * chosen + 3 * exact + 2 * hinted + (len(cells) > 1)


def role_in_name(table: Table) -> str | None:
    """The role that the sheet's name gives, or else the file's."""
    return headings.role_of(re.split(r"[/\\\[]", table.source)[-1])


def columns_named(table: Table, name: str | None) -> list[int]:
    exact = [index for index, heading in enumerate(table.header) if heading == name]
    return exact or [
        index
        for index, heading in enumerate(table.header)
        if name and plain(name) in (plain(heading), headings.without_unit(heading))
    ]


def select(table: Table, named: dict[str, str]) -> list[Selection]:
    """`named` holds the headings that the user gave for strength, stress and censored."""
    _prepare(table)
    header, sampled = table.header, table.rows[:: 1 + len(table.rows) // SAMPLE_ROWS] + table.rows[:50]
    cells = [[row[index] for _, row in sampled if row[index]] for index in range(len(header))]
    given = {role: columns_named(table, named.get(role)) for role in ROLES}
    taken = given["strength"] + given["stress"]
    kinds = {
        index: headings.flag_kind(heading, cells[index])
        for index, heading in enumerate(header)
        if index not in taken
    }
    free = [index for index, kind in kinds.items() if not kind]
    label = next(
        (index for index in free if sum(map(headings.is_role, cells[index])) > len(cells[index]) / 2), None
    )
    numeric = [index for index in free if header[index] and any(is_number(bare(cell)) for cell in cells[index])]
    unnamed = [index for index in numeric if headings.VALUE_WORDS & headings.words_of(header[index])]
    unnamed = unnamed or [index for index in numeric if not headings.LABEL_WORDS & headings.words_of(header[index])]

    def only(indices: list[int], role: str | None) -> int:
        if len(indices) != 1:
            cause = f"cannot tell which of {header} holds the {role or 'values'}"
            raise table.error(None, f"{cause}; give {role or 'strength'}_column")
        return indices[0]

    if label is not None:
        found = _by_label(table, label, only(taken[:1] or unnamed, None))
    else:
        for role in set(ROLES) - set(named):
            given[role] = [index for index in free if headings.measured_role(header[index]) == role]
        found = [Selection(role, only(given[role], role), table.rows) for role in ROLES if given[role]]
        found = found or [Selection(role_in_name(table), only(unnamed, None), table.rows)]
    if len(found) == 2 and label is None and found[0].index == found[1].index:
        raise table.error(None, f"{header[found[0].index]!r} cannot hold both the strengths and the stresses")

    chosen = columns_named(table, named.get("censored"))
    side_by_side = len(found) == 2 and label is None
    for each in found:
        if chosen:
            each.flag = None if side_by_side and each.role == "stress" else chosen[0]
        else:
            each.flag = _own_flag(table, each, [index for index, kind in kinds.items() if kind], side_by_side)
        each.flag_kind = "" if each.flag is None else kinds.get(each.flag) or "censored"
    return found


def _prepare(table: Table) -> None:
    """Refuse a table whose header is not what it seems, and move a row of units into the header."""
    for row, cells in table.above:
        if all(is_number(bare(cell)) for cell in cells if cell):
            raise table.error(row, "a number stands above the header; put a heading such as strength on top")
    if len(table.header) == 1 and {"strength", "stress"} <= headings.words_of(table.header[0]):
        raise table.error(None, "one heading names both roles; separate the columns by commas, semicolons or tabs")
    if table.rows and all(headings.is_unit(cell) or cell in ("", "-") for cell in table.rows[0][1]):
        for index, unit in enumerate(table.rows.pop(0)[1]):
            table.header[index] += f" ({unit.strip('()[]')})" * headings.is_unit(unit)
    if not table.rows:
        raise table.error(None, "there are no values under the header")


def _by_label(table: Table, label: int, index: int) -> list[Selection]:
    roles = {text: headings.role_of(text) for text in {cells[label] for _, cells in table.rows}}
    for row, cells in table.rows:
        if not roles[cells[label]]:
            raise table.error(row, f"{cells[label]!r} under {table.header[label]!r} is neither strength nor stress")
    found = [
        Selection(role, index, [each for each in table.rows if roles[each[1][label]] == role], label)
        for role in ROLES
    ]
    return [each for each in found if each.rows]


def _own_flag(table: Table, values: Selection, flags: list[int], side_by_side: bool) -> int | None:
    own = []
    for flag in flags:
        heading = table.header[flag]
        role = headings.role_of(heading) if side_by_side else values.role
        if side_by_side and role is None:  # it is about the column on its left, unless it may be about both
            role = headings.role_of(table.header[flag - 1]) if flag else None
            if role is None or (role == "stress" and len(flags) == 1):
                cause = f"{heading!r} could be about either column"
                raise table.error(
                    None, f"{cause}; for the strengths give censored_column, or put the role in its name"
                )
        own += [flag] * (role == values.role)
    if len(own) > 1:
        raise table.error(
            None, f"{[table.header[flag] for flag in own]} could each mark censoring; give censored_column"
        )
    return own[0] if own else None
