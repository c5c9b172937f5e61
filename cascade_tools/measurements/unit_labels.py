"""A unit that stands above or below a table. A label such as `Units: kN` gives one; a sentence about the test does not."""

import re

from cascade.reading.text_table import TextTable
from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.text_column import FileColumn

MOST_WORDS = 4  # before the unit, as in "Tensile strength of bolts (MPa)"
_CLAUSE_END = re.compile(r";\s|,\s(?!in\b)|\sand\s")
_BEFORE_A_UNIT = re.compile(rf"{words.pattern('unit')}\W*|\b(?:in|en|em|в)\s+|[(\[]", re.IGNORECASE)
_WORD = re.compile(r"(?![nN] *=)[^\W\d_][\w/^*·.-]*")  # such as kN or N/mm^2, but not the n of n = 12
_NUMBER = re.compile(r"(?<![\w^*-])\d")  # unlike the digits of M8 or N/mm2


def from_labels(column: FileColumn, role: str | None) -> str:
    """The unit or scale that a label gives to these values, or "". A label that names their role comes first."""
    clauses = _clauses(column.table)
    own = [clause for clause in clauses if role and headings.role_of(clause) == role]
    for clause in own + clauses:
        before, unit = _split_at_unit(clause)
        has_number = _NUMBER.search(clause.replace(units.scale_of(unit), ""))
        if unit and not has_number and _names_the_values(before, column, role):
            return unit
        if clause in own and re.search(r"[x×]\s*10", clause) and not unit:
            return units.scale_of(clause)
    return ""


def mentioned(table: TextTable, role: str | None) -> str:
    """The first unit in any text around the table that is not about the other role, or ""."""
    clauses = [clause for clause in _clauses(table) if not role or headings.role_of(clause) in (role, None)]
    return next((unit for clause in clauses for unit in _units_in(clause)), "")


def rival_units(table: TextTable) -> list[str]:
    """Two different units in the text around the table, or none. With two, it is unclear which the values have."""
    found = _units_in(_text_around(table))
    others = [unit for unit in found if not units.same_unit(unit, found[0])]
    return [found[0], others[0]] if others else []


def check_rival_units(table: TextTable, both_sides: bool) -> list[str]:
    """For values with no unit of their own. Stop if each of two units may belong to one side; else give a caution."""
    rivals = rival_units(table)
    if not rivals:
        return []
    cause = f"the text around the table mentions both {' and '.join(rivals)}"
    advice = "write each unit in its heading, or set same_unit to true if all the values have one unit"
    if both_sides and headings.names_both_roles(_text_around(table)):
        raise table.error(None, f"{cause}, so the units may differ", advice)
    return [f"{cause}, so no unit was taken from it; {advice}"]


def _units_in(text: str) -> list[str]:
    """Each word that is a unit of force or stress, wherever it stands."""
    found = []
    for word in _WORD.findall(text.replace("_", " ")):
        parts = [word] if units.is_mechanical(word) else re.split(r"[/.-]", word)
        found += [part.rstrip(".") for part in parts if units.is_mechanical(part)]
    return found


def _text_around(table: TextTable) -> str:
    return "; ".join(_clauses(table))


def _clauses(table: TextTable) -> list[str]:
    clauses = []
    for _, cells in table.around:
        # The comma between two clauses may have been taken for a separator.
        line = " ".join(f"; {cell}" if headings.role_of(cell) else cell for cell in cells)
        clauses += _CLAUSE_END.split(line)
    return clauses


def _split_at_unit(clause: str) -> tuple[str, str]:
    """The words before a unit of force or stress, and that unit with its scale. Both are empty if there is none."""
    for lead in _BEFORE_A_UNIT.finditer(clause):
        phrase = re.split(r"[,;:()\[\]]", clause[lead.end() :])[0]
        scale = units.scale_of(phrase)
        rest = re.sub(r"^(of|de)\s", "", phrase.replace(scale, "").strip()).split()
        if rest and units.is_mechanical(rest[0]):
            return clause[: lead.end()], f"{scale} {rest[0].rstrip('.')}".strip()
    return "", ""


def _names_the_values(text: str, column: FileColumn, role: str | None) -> bool:
    """Whether a few words name these values, by their role or their heading, or simply as values or units."""
    name = words.spaced(re.sub(r"\b(?:in|en|em|в)\s+$", "", text, flags=re.IGNORECASE))
    if len(name.split()) > MOST_WORDS:
        return False
    if re.match(words.pattern("unit"), name):
        return True
    name = re.sub(words.pattern("unit"), "", name).strip()
    if not name or words.is_only("filler", name):
        return True
    if named_role := headings.role_of(name):
        unnamed = column.headless or words.is_only("value", column.name)
        same_role = named_role == role or (role is None and unnamed)
        return same_role and bool(headings.measured_role(name))  # unlike "load cell"
    return words.has("value", name) or name in (column.name, f"{column.name}s")
