"""Work out which cells of a table are strengths, which are stresses, and which columns belong to each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cascade.files.cells import Table
from cascade.inference.reading import flags, headings, units, words
from cascade.inference.reading.fields import Field, named
from cascade.inference.reading.flags import Flag
from cascade.inference.reading.headings import EXACT, RIGHT, ROLES
from cascade.inference.reading.options import Options

TESTED = "tested"


@dataclass
class Selection:
    """Where one set of values stands. `role` is None when nothing in the table names it."""

    role: str | None
    values: Field
    places: Sequence[int]  # in the table's list of rows
    label: Field | None = None  # the column that names each row's role
    upper: Field | None = None  # with it, `values` holds the lower ends of intervals
    unit: Field | None = None
    count: Field | None = None
    flags: list[Flag] = field(default_factory=list)
    tallies: dict[str, Field] = field(
        default_factory=dict
    )  # how many failed, survived or were tested at each value

    @property
    def used(self) -> list[Field]:
        own = [self.values, self.label, self.upper, self.unit, self.count, *self.tallies.values()]
        return [each for each in own if each] + [flag.field for flag in self.flags]


def title_of(table: Table) -> str:
    """The sheet's name, or else the file's."""
    return table.sheet or Path(table.name).stem


def select(table: Table, fields: list[Field], options: Options) -> tuple[list[Selection], list[Field]]:
    """The sets of values in these columns, and the columns that are left for `bystanders` to judge."""
    chosen = {purpose: found for purpose, name in options.named.items() if (found := named(fields, name))}
    for purpose, found in chosen.items():
        _only(table, found, purpose)
    free = [each for each in fields if each.levels and not any(each in found for found in chosen.values())]
    tallies = _tallies(free)
    free = [each for each in free if each not in tallies.values()]
    marking = [each for each in free if flags.is_flag(each, table, options) and not _is_count(each)]
    counts = [] if "count" in chosen else [each for each in free if _is_count(each)]
    of_units = [each for each in free if _holds_units(each)]
    free = [each for each in free if each not in marking + counts + of_units]
    found_sets = _values(table, free, chosen)
    free = [each for each in free if not any(each in selection.used for selection in found_sets)]
    if options.survived_value is not None and not marking and "censored" not in chosen:
        marking = [each for each in free if len(each.levels) <= 3 and _holds(each, options.survived_value)]
    _attach_flags(table, found_sets, marking, chosen.get("censored", []), options)
    for each in found_sets:
        own_counts = [one for one in counts if _belongs(table, one, counts, each, found_sets, "count_column")]
        own_counts += [one for one in chosen.get("count", []) if _counts_for(one, each, found_sets)]
        each.count = _only(table, own_counts, "count") if own_counts else None
        each.unit = next(
            (
                one
                for one in of_units
                if len(of_units) == 1
                and not headings.role_of(one.heading)
                or _owner(one, found_sets) in (each, None)
            ),
            None,
        )
    if tallies:
        found_sets[0].tallies = tallies
    return found_sets, [each for each in free if each not in marking]


def _only(table: Table, candidates: list[Field], purpose: str | None) -> Field:
    if len(candidates) != 1:
        option = f"{purpose or 'strength'}_column"
        cause = f"cannot tell which of {candidates or table.header} holds the {purpose or 'values'}"
        raise table.error(None, f"{cause}; set {option}{'' if purpose else ' or stress_column'}", option)
    return candidates[0]


def _holds(column: Field, code: str) -> bool:
    return flags.code_of(code) in map(flags.code_of, column.levels) and not column.says("label person condition")


def _is_count(column: Field) -> bool:
    """Headings such as `Count` or `No. of pieces`. A frequency in hertz, or one that never changes, is no count."""
    if not column.numbers.size or units.is_unit(column.unit) and column.unit != "N":
        return False
    if not words.is_only("count number pieces strength stress", column.heading):
        return False
    steady = len(column.levels) == 1 and column.numbers[0] != 1 and re.search("freq|част", column.name)
    if column.says("count"):
        return not steady and not (column.numbers_rows and column.numbers.size > 4)
    return column.says("number") and column.says("pieces") and not column.numbers_rows


def _tallies(free: list[Field]) -> dict[str, Field]:
    """Columns of how many failed, survived or were tested, if the table has two of them."""
    found: dict[str, Field] = {}
    for each in free:
        if each.whole and words.is_only("survived failed passed negation tested count number pieces", each.heading):
            counted = re.sub(r"^(no|n)\b(?= .*(ed|s)$)", "", words.spaced(each.heading))  # No. failed
            kind = headings.outcome_of(counted) or (RIGHT if each.says("passed") else TESTED)
            if kind != TESTED or not each.numbers_rows:
                found.setdefault(kind, each)
    outcomes = [each for kind, each in found.items() if kind != TESTED]
    several = any(
        each.numbers.max() > 1
        and (each.numbers.max() > 3 or not each.says("either_way") and each.name not in ("event", "censored"))
        for each in outcomes
    )
    if not outcomes or not (several or TESTED in found and found[TESTED].says("tested")):
        return {}
    lone_count = [*found] == [EXACT] and words.has("count number", found[EXACT].heading)
    return found if (len(found) > 1 and found.keys() <= {EXACT, RIGHT, TESTED}) or lone_count else {}


def _holds_units(column: Field) -> bool:
    known = [cell for cell in column.levels if units.is_unit(cell)]
    if column.says("unit"):
        return (
            any(len(cell) > 1 or cell == "N" for cell in known)
            or any(map(units.scale_of, filter(units.unit_of, column.levels)))
            and not column.has_values
        )
    return (
        column.mostly([cell for cell in known if units.is_mechanical(cell)])
        and any(len(cell) > 1 for cell in known)
        and not column.says("person label")
    )


def _values(table: Table, free: list[Field], chosen: dict[str, list[Field]]) -> list[Selection]:
    everywhere = range(len(table.rows))
    by_role = {
        role: chosen.get(role)
        or [
            each
            for each in free
            if headings.measured_role(each.heading) == role and (each.has_values or headings.is_role(each.name))
        ]
        for role in ROLES
    }
    if label := next((each for each in free if _names_roles(each, any(by_role.values()))), None):
        given = chosen.get("strength") or chosen.get("stress")
        return _by_label(table, label, _with_bounds(table, None, given or _unnamed(free), free))
    found = [_with_bounds(table, role, by_role[role], free) for role in ROLES if by_role[role]]
    if len(found) == 2 and found[0].values is found[1].values:
        raise table.error(None, f"{found[0].values} cannot hold both the strengths and the stresses")
    if not found:
        found = [_with_bounds(table, None, _unnamed(free), free)]
        found[0].role = headings.role_of(title_of(table))
    for each in found:
        each.places = everywhere
    return found


def _unnamed(free: list[Field]) -> list[Field]:
    """The columns that could hold the values, where no heading names a role."""
    numeric = [each for each in free if each.has_values]
    for likelier in (
        lambda each: not each.says("label") or each.says("value") or units.is_mechanical(each.unit),
        lambda each: not (each.numbers_rows and each.numbers[0] <= 1 or each.is_yes_or_no and len(each.cells) > 2),
        lambda each: each.mostly([*filter(headings.is_value, each.levels)]) and not each.says("remark"),
        lambda each: each.says("value"),
        lambda each: units.is_mechanical(each.unit),
    ):
        numeric = [*filter(likelier, numeric)] or numeric
    return [each for each in numeric if not (words.is_only("label", each.heading) and each.whole)]


def _with_bounds(table: Table, role: str | None, candidates: list[Field], free: list[Field]) -> Selection:
    """The one column of values, or the two that hold the lower and upper ends of intervals."""
    pool = [
        each
        for each in dict.fromkeys(candidates + free)
        if each.has_values and not each.says("limit condition") or each in candidates
    ]
    pool = [each for each in pool if headings.role_of(each.heading) in (role, None) or each in candidates]
    lower, upper = (
        [each for each in pool if each.says(end) and not each.says(other)]
        for end, other in (("lower", "upper"), ("upper", "lower"))
    )
    if len(lower) == len(upper) == 1 and candidates and {*candidates} <= {*lower, *upper}:
        # A least and a greatest stress are the ends of a cycle, an upper yield stress is a value of its own, and so are the sides of a part.
        other_meaning = (role != "strength" and upper[0].says("largest")) or re.search("yield|side", upper[0].name)
        if (
            not other_meaning
            and not (role and upper[0].name.count("right"))
            and not (len(candidates) == 1 and candidates[0] not in free and upper[0].says("largest"))
        ):
            return Selection(role, lower[0], (), upper=upper[0])
    return Selection(role, _only(table, candidates, role), ())


def _names_roles(column: Field, headed: bool) -> bool:
    """Whether a column gives each row's role. Beside a heading that names one, it must give both."""
    if column.has_values:
        return False
    roles = {
        cell: role for cell in column.levels if len(cell.split()) <= 3 and (role := headings.measured_role(cell))
    }
    both = len({*roles.values()}) == 2 and not column.says("remark")
    return column.mostly([*roles]) if both else not headed and column.mostly([*filter(headings.is_role, roles)])


def _by_label(table: Table, label: Field, values: Selection) -> list[Selection]:
    roles = {text: headings.role_of(text) for text in {*label.cells}}
    places: dict[str | None, list[int]] = {}
    for place, text in enumerate(label.cells):
        if roles[text] or values.values.filled[place]:
            places.setdefault(roles[text], []).append(place)
    if None in places:
        place = places[None][0]
        raise table.error(
            table.rows[place][0], f"{label.cells[place]!r} under {label} is neither strength nor stress"
        )
    return [Selection(role, values.values, places[role], label, values.upper) for role in ROLES if role in places]


def _side_by_side(found: list[Selection]) -> bool:
    return len(found) == 2 and found[0].label is None


def _owner(column: Field, found: list[Selection]) -> Selection | None:
    """Of two columns of values, the one that this column names, or else the nearest on its left."""
    if not _side_by_side(found):
        return None
    by_name = [each for each in found if each.role == headings.role_of(column.heading)]
    on_left = [each for each in found if each.values.index < column.index]
    return by_name[0] if by_name else max(on_left, key=lambda each: each.values.index, default=None)


def _belongs(
    table: Table, column: Field, siblings: list[Field], to: Selection, found: list[Selection], option: str
) -> bool:
    if not _side_by_side(found):
        return True
    owner = _owner(column, found)
    after_both = column.index > max(each.values.index for each in found) and not headings.role_of(column.heading)
    alone = len({id(_owner(each, found)) for each in siblings}) == 1
    if owner is None or (after_both and alone and (owner.role == "stress" or option == "count_column")):
        advice = f"for the strengths set {option}, or put the role in its name"
        raise table.error(None, f"{column} could be about either column; {advice}", option)
    return owner is to


def _counts_for(column: Field, selection: Selection, found: list[Selection]) -> bool:
    """A named column of counts goes with the role in its name, or with the values on its left if it stands between two."""
    if not _side_by_side(found):
        return True
    first, last = sorted(each.values.index for each in found)
    if headings.role_of(column.heading) or first < column.index < last:
        return _owner(column, found) is selection
    alike = [each for each in found if each.values.filled == column.filled]
    return selection is (alike[0] if len(alike) == 1 else found[0])


def _attach_flags(
    table: Table, found: list[Selection], marking: list[Field], chosen: list[Field], options: Options
) -> None:
    for each in found:
        for_stresses = _side_by_side(found) and each.role == "stress"
        own = [
            one
            for one in chosen
            if not _side_by_side(found) or (headings.role_of(one.heading) == "stress") == for_stresses
        ]
        others = (
            [one for one in marking if _belongs(table, one, marking + chosen, each, found, "censored_column")]
            if not chosen
            else [
                one
                for one in marking
                if _owner(one, found) in (each, None)
                and (not for_stresses or headings.role_of(one.heading) or one.index == each.values.index + 1)
            ]
        )
        each.flags = [flags.read_flag(one, table, options, one in own) for one in own + others]
        if own:  # it settles the matter, but says nothing of the other side
            each.flags = [
                flag for flag in each.flags if flag.field in own or flag.only_left != each.flags[0].only_left
            ]
