"""Work out which cells of a table are strengths, which are stresses, and which columns belong to each."""

import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cascade.reading.text_table import TextTable
from cascade_tools.measurements import censoring_flags, counts, headings, units, words
from cascade_tools.measurements.censoring_flags import Flag
from cascade_tools.measurements.headings import ROLES
from cascade_tools.measurements.reading_options import ReadingOptions
from cascade_tools.measurements.text_column import FEW_LEVELS, MOST_CODES, FileColumn, named

Columns = list[FileColumn]


@dataclass(eq=False)
class Selection:
    """Where one set of values stands. `role` is None when nothing in the table names it."""

    role: str | None
    values: FileColumn
    places: Sequence[int]  # in the table's list of rows
    upper: FileColumn | None = None  # with it, `values` holds the lower ends of intervals
    label: FileColumn | None = None  # the column that names each row's role
    unit: FileColumn | None = None
    count: FileColumn | None = None
    flags: list[Flag] = field(default_factory=list)
    tallies: dict[str, FileColumn] = field(default_factory=dict)
    mark: str = "."  # the decimal mark

    def __post_init__(self) -> None:
        self.table = self.values.table
        self.ends = [self.values, self.upper] if self.upper else [self.values]
        self.filled = np.any([end.filled for end in self.ends], axis=0)

    @property
    def counts(self) -> Columns:
        return [self.count] if self.count else [*self.tallies.values()]

    @property
    def used(self) -> Columns:
        flags = [flag.column for flag in self.flags]
        return [*self.ends, *self.counts, *flags, *filter(None, (self.label, self.unit))]


class ColumnRoles:
    """Takes a table's columns one kind at a time. Those still `free` at the end are for `unused_columns` to judge."""

    def __init__(self, table: TextTable, options: ReadingOptions) -> None:
        self.table = table
        self.options = options
        self.columns = [FileColumn(table, index) for index in range(len(table.header))]
        self.ignored = [column for name in options.ignore_columns for column in self._named(name)]
        headed = {purpose: self._named(name) for purpose, name in options.named.items()}
        self.chosen = {purpose: self._only(found, purpose) for purpose, found in headed.items() if found}
        stated = [*self.chosen.values(), *self.ignored]
        self.free = [column for column in self.columns if column.levels and column not in stated]

        tallies = self._take_tallies()
        counting = [] if "count" in self.chosen else self._take(counts.is_count)
        marking = self._take(lambda column: censoring_flags.is_flag(column, options))
        of_units = self._take(_holds_units)
        self.selections = self._values()
        self._take(lambda column: any(column in where.used for where in self.selections))
        if options.survived_value is not None and not marking and "censored" not in self.chosen:
            marking = self._take(self._holds_survived_value)

        self.side_by_side = len(self.selections) == 2 and self.selections[0].label is None
        if tallies and self.side_by_side:
            cause = f"{list(tallies.values())} could be about either column"
            raise table.error(None, cause, "give each role its own file")
        for where in self.selections:
            where.flags = self._flags(where, marking)
            where.count = self._count(where, counting)
            where.tallies = tallies
            where.unit = self._unit(where, of_units)
        self._check_chosen(stated)
        self._leave_side_notes()

    def _take_tallies(self) -> dict[str, FileColumn]:
        """The columns of how many pieces failed, survived or were tested at each value."""
        if "censored" in self.chosen:
            return {}
        tallies = counts.tallies(self.free, "count" in self.chosen)
        others = [column for column in self.free if column not in tallies.values()]
        if len(tallies) == 1 and any(censoring_flags.is_flag(column, self.options) for column in others):
            return {}  # the flag says how the tests ended, so these need not be failures
        self.free = others
        if tallies and "count" in self.chosen:
            tallies[counts.TESTED] = self.chosen.pop("count")
        return tallies

    def _unit(self, where: Selection, of_units: Columns) -> FileColumn | None:
        """The column that gives the unit of these values. A lone one that names no role serves both."""
        if len(of_units) == 1 and not headings.role_of(of_units[0].heading):
            return of_units[0]
        return next((column for column in of_units if self._owner(column) in (where, None)), None)

    def _check_chosen(self, stated: Columns) -> None:
        """Each column that the user named must be used, and for one purpose only."""
        for purpose, column in self.chosen.items():
            if stated.count(column) > 1 or not any(column in where.used for where in self.selections):
                cause = f"{purpose}_column is {column}, which cannot be used so beside the other columns"
                raise self.table.error(None, cause, "change that option, or another that names it")

    def _leave_side_notes(self) -> None:
        """Labels with their own numbers, such as `Mean, 37.4`, to the right of the values are not of the table."""
        last = max(end.index for where in self.selections for end in where.ends)
        for names, numbers in itertools.pairwise(self.columns[last + 1 :]):
            summaries = any(words.has("summary maybe_summary", cell) for cell in [names.heading, *names.levels])
            paired = np.array_equal(names.filled, numbers.filled) and not names.filled.all()
            if summaries and paired and numbers in self.free and numbers.has_values:
                self.free = [each for each in self.free if each.index < names.index]

    def _named(self, name: str) -> Columns:
        return [self.columns[at] for at in named(self.table.header, name)]

    def _take(self, wanted: Callable[[FileColumn], bool]) -> Columns:
        """Remove these columns from the free ones, and return them."""
        taken = [*filter(wanted, self.free)]
        self.free = [each for each in self.free if each not in taken]
        return taken

    def _only(self, candidates: Columns, purpose: str | None) -> FileColumn:
        """The one column for a purpose. None, or several, is an error."""
        if len(candidates) > 1 and len({each.heading for each in candidates}) == 1:
            advice = "put their values in one column, or give them different headings"
            raise self.table.error(None, f"{len(candidates)} columns are headed {candidates[0]}", advice)
        if len(candidates) != 1:
            cause = f"cannot tell which of {candidates or self.table.header} holds the {purpose or 'values'}"
            other = {None: " or stress_column", "stress": ", or strength_column if these are results of tests"}
            raise self.table.error(None, cause, f"set {purpose or 'strength'}_column{other.get(purpose, '')}")
        return candidates[0]

    def _holds_survived_value(self, column: FileColumn) -> bool:
        harmless = words.is_only("label person condition", column.heading)
        code = str(self.options.survived_value)
        return len(column.levels) <= MOST_CODES and not harmless and bool(censoring_flags.codes_for(column, code))

    def _values(self) -> list[Selection]:
        """The values of each role: by a column that names roles, or by their headings, or else the likeliest numbers."""
        given = {role: [self.chosen[role]] for role in ROLES if role in self.chosen}
        candidates = self._headed_by_role(given) | given
        any_role = any(candidates.values())
        label = next((column for column in self.free if _names_roles(column, any_role)), None)
        if label:
            columns = next(iter(given.values())) if given else _unnamed(self.free)
            return self._by_label(label, self._selection(None, columns))
        if any_role:
            return [self._selection(role, columns) for role, columns in candidates.items() if columns]
        unnamed = self._selection(None, _unnamed(self.free))
        return [replace(unnamed, role=headings.role_of(self.table.title))]

    def _headed_by_role(self, given: dict[str, Columns]) -> dict[str, Columns]:
        usable = [column for column in self.free if column.has_values or headings.is_role(column.name)]
        headed = {role: [column for column in usable if column.role == role] for role in ROLES}
        # A test machine lists "Maximum load (kN)" beside the strength in MPa that it works out from it.
        per_area = any(units.is_per_area(column.unit) for column in (headed | given)["strength"])
        if per_area and self.options.unwanted != "strength":
            headed["stress"] = [column for column in headed["stress"] if not _is_peak_force(column)]
        return headed

    def _selection(self, role: str | None, candidates: Columns) -> Selection:
        """The one column of values, or the two that hold the lower and upper ends of intervals."""
        everywhere = range(len(self.table.rows))
        pool = candidates + [column for column in self.free if column not in candidates and _is_an_end(column)]
        lower = [column for column in pool if column.says("lower")]
        upper = [column for column in pool if column.says("upper")]
        one_pair = len(lower) == len(upper) == 1 and lower != upper
        no_others = bool(candidates) and set(candidates) <= {*lower, *upper}
        if one_pair and no_others and _may_end_an_interval(upper[0], role):
            return Selection(role, lower[0], everywhere, upper[0])
        return Selection(role, self._only(candidates, role), everywhere)

    def _by_label(self, label: FileColumn, values: Selection) -> list[Selection]:
        roles = {text: headings.role_of(text) for text in {*label.cells}}
        places: dict[str | None, list[int]] = {}
        for place, text in enumerate(label.cells):
            if roles[text] or values.values.filled[place]:
                places.setdefault(roles[text], []).append(place)
        for place in places.get(None, []):
            cause = f"{label.cells[place]!r} under {label} is neither strength nor stress"
            remedy = "correct it, or set ignore_columns if that column gives no roles"
            raise self.table.error(self.table.rows[place][0], cause, remedy)
        return [replace(values, role=role, places=places[role], label=label) for role in ROLES if role in places]

    def _owner(self, column: FileColumn) -> Selection | None:
        """Of two columns of values, the one that this column names, or else the nearest on its left."""
        if not self.side_by_side:
            return None
        by_name = [each for each in self.selections if each.role == headings.role_of(column.heading)]
        on_left = [each for each in self.selections if each.values.index < column.index]
        return by_name[0] if by_name else max(on_left, key=lambda each: each.values.index, default=None)

    def _follows_both(self, column: FileColumn) -> bool:
        last = max(each.values.index for each in self.selections)
        return column.index > last and not headings.role_of(column.heading)

    def _own(self, selection: Selection, columns: Columns, option: str) -> Columns:
        """Those of these flags or counts that are about this selection."""
        if not self.side_by_side:
            return columns
        owners = [self._owner(column) for column in columns]
        first, second = self.selections
        for at, column in enumerate(columns):
            owner = owners[at]
            alone = all(each is owner for each in owners) and not headings.role_of(column.heading)
            doubted = owner is second or (option == "count_column" and self._follows_both(column))
            if owner is None or (alone and doubted):
                # Only its length can tell now.
                if not np.array_equal(column.filled, first.filled) or np.array_equal(column.filled, second.filled):
                    advice = f"for the strengths set {option}, or put the role in its name"
                    raise self.table.error(None, f"{column} could be about either column", advice)
                owners[at] = first
        return [column for column, owner in zip(columns, owners, strict=True) if owner is selection]

    def _count(self, selection: Selection, counting: Columns) -> FileColumn | None:
        if (chosen := self.chosen.get("count")) is None:
            own = self._own(selection, [each for each in counting if each.codes != {"1"}], "count_column")
            return self._only(own, "count") if own else None
        owner = None if self._follows_both(chosen) else self._owner(chosen)
        return chosen if not self.side_by_side or selection is (owner or self.selections[0]) else None

    def _flags(self, where: Selection, marking: Columns) -> list[Flag]:
        of_stresses = where.role == "stress" and not where.label
        own = [each for each in marking if self._owner(each) in (where, None)]
        if (chosen := self.chosen.get("censored")) is None:
            own = self._own(where, marking, "censored_column")
        elif self.side_by_side and of_stresses != (headings.role_of(chosen.heading) == "stress"):
            own = [each for each in own if headings.role_of(each.heading) or each.index == where.values.index + 1]
        else:  # the named column settles the matter on its own side: right-censoring, or left
            left = headings.outcome_of(chosen.name) == headings.LEFT
            own = [chosen, *(each for each in own if (headings.outcome_of(each.name) == headings.LEFT) != left)]
        return [censoring_flags.read_flag(each, self.options, each is chosen, of_stresses) for each in own]


def _is_peak_force(column: FileColumn) -> bool:
    return units.is_mechanical(column.unit) and not units.is_per_area(column.unit) and column.says("largest")


def _is_an_end(column: FileColumn) -> bool:
    return column.has_values and words.is_only("lower upper bound", column.name) and not column.says("limit")


def _may_end_an_interval(upper: FileColumn, role: str | None) -> bool:
    """The least and greatest stress of a cycle, two yield points and a part's two sides are no intervals."""
    if role == "strength":
        return not re.search("yield|right", upper.name)
    if role == "stress":
        return not re.search("right|max|high|peak", upper.name)
    return "yield" not in upper.name and not upper.says("largest")


def _holds_units(column: FileColumn) -> bool:
    """One letter, as A or N, is more often a name than a unit."""
    if column.says("unit"):
        known = [cell for cell in column.levels if units.is_unit(cell) or units.is_mechanical(cell.split()[-1])]
        return any(len(cell) > 1 or cell == "N" for cell in known)
    known = [*filter(units.is_mechanical, column.levels)] if len(column.levels) <= FEW_LEVELS else []
    return column.mostly(known) and any(len(cell) > 1 for cell in known) and not column.says("person label")


def _unnamed(columns: Columns) -> Columns:
    """The columns that could hold the values, where no heading names a role."""
    ids = [each for each in columns if each.whole and words.is_only("label", each.heading)]
    numeric = [each for each in columns if each.has_values and each not in ids]
    if len(columns) > 1:
        numeric = [each for each in numeric if not (each.is_row_number and each.numbers[0] <= 1)]
    # Each test narrows the choice, unless it would leave no column.
    for likelier in (
        lambda each: not each.says("label remark") or each.says("value") or units.is_mechanical(each.unit),
        lambda each: not (each.is_yes_or_no and len(each.cells) > 2),
        lambda each: each.mostly(filter(headings.is_value, each.levels)),
        lambda each: each.says("value"),
        lambda each: units.is_mechanical(each.unit),
    ):
        numeric = [*filter(likelier, numeric)] or numeric
    return numeric


def _names_roles(column: FileColumn, headed: bool) -> bool:
    """Whether a column gives each row's role. Beside a heading that names one, it must say so more plainly."""
    roles = column.roles
    if column.has_both_roles and not column.says("remark"):
        return column.mostly(filter(headings.is_plainly_a_role, roles) if headed else roles)
    plain = [*filter(headings.is_role, roles)]
    if headed:
        a_setting = len(column.levels) == 1 and "stress" in roles.values()  # as "load" is, under "control"
        return column.mostly(plain) and not (a_setting or column.says("remark"))
    # Even in a few rows: the others may name their role in words that we do not know.
    return column.mostly(plain) if column.says("remark") else bool(plain)
