"""Signs in the values, or in how a sheet looks, that the reading may not be what its writer meant."""

import re
from collections.abc import Iterator

import numpy as np

from cascade.reading.spreadsheet import is_comment
from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.column_roles import Selection
from cascade_tools.measurements.counts import TESTED
from cascade_tools.measurements.header_row import is_datum
from cascade_tools.measurements.headings import EXACT, LEFT, RIGHT
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.reading_options import ReadingOptions
from cascade_tools.measurements.text_column import named, number_in

APART = 100  # a factor that suggests another unit, or a thousands mark
_NO_VALUE = (-99, -999, -9999, 9999, 99999, 999999)
MOST_TEST_LOADS = 15  # the set levels of pass-or-fail tests
_AS_SURVIVOR = "no value is marked as censored; write such a value as >420"


def cautions(where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    yield from (flag.caution for flag in where.flags if flag.caution)
    if not options.pass_fail:
        yield from _pass_or_fail(where, read)
    yield from _doubtful_flags(where, read, options)
    if not read.censored.any():
        yield from _unmarked_survivors(where, read)
    yield from _number_as_heading(where, options)
    yield from _misleading_words(where, read)
    yield from _value_as_heading(where, read, options)
    yield from _absent_separator(where, options)
    yield from _placeholders(where, read)
    yield from _two_scales(where, read, options)
    yield from _commented_rows(where, read)
    yield from _subheadings(where, read)
    yield from _formatting(where, read)


def _pass_or_fail(where: Selection, read: MeasuredColumn) -> Iterator[str]:
    """Failures and survivors at a few set loads show no exact strengths."""
    failed = read.lower[~read.censored]
    survived = read.lower[np.isinf(read.upper)]
    if not failed.size or not survived.size or survived.min() > failed.max():
        return
    levels = np.unique(read.values).size
    levels_recur = levels <= min(MOST_TEST_LOADS, read.lower.size / 3)
    one_limit = np.unique(survived).size == 1 and levels > 3  # a rig's limit, over coarsely rounded strengths
    reached = words.has("largest at_failure", read.heading) and "proof" not in where.values.name
    applied = words.has("stress applied", read.heading) and not reached
    if (levels_recur and not one_limit) or TESTED in where.tallies or (applied and read.of_tests):
        cause = "was read as a piece's exact strength, but these look like pass-or-fail tests at set loads"
        advice = "if a failure only shows that the strength was lower, set pass_fail to true"
        yield f"each failure under {read.heading!r} {cause}; {advice}"


def _doubtful_flags(where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    """Flags may be missing or reversed."""
    failed = read.lower[~read.censored]
    for flag in where.flags:
        column = flag.column
        blank = ~column.filled[read.places] & ~read.censored
        if blank.any() and column.is_coded and any(flag.meanings[cell] == EXACT for cell in column.levels):
            yield f"{column} is empty in row {read.rows[blank][0]}, and such rows were read as failures; fill them in"
        looks_reversed = 1 < failed.size < read.counts[RIGHT] and np.all(failed == read.values.max())
        if looks_reversed and not flag.caution and options.survived_value is None:
            yield f"by {column}, only the largest values are failures; if it means the opposite, set survived_value"


def _unmarked_survivors(where: Selection, read: MeasuredColumn) -> Iterator[str]:
    """Survivors may be marked only by a tie, a heading, a colour or the name of the file."""
    table = where.table
    values, ties = np.unique(read.lower, return_counts=True)
    if values.size > 3 and ties[-1] >= 3 * ties[:-1].max() and not where.flags:
        advice = f"if a test or a gauge stopped there, write each as >{values[-1]:g}"
        yield f"{ties[-1]} values under {read.heading!r} tie at the largest, and were read as exact; {advice}"
    if headings.outcome_of(where.values.name) == RIGHT and not where.upper:
        yield f"{read.heading!r} was read as failures; if these pieces survived, write each value as >420"
    for row, cells in table.around:
        text = " ".join(filter(None, cells))
        if headings.outcome_of(text) == RIGHT and where.role != "stress":
            yield f"row {row} says {text[:80]!r}, but {_AS_SURVIVOR}"
    if words.is_only("survived pieces", table.title):
        yield f"it is named {table.title!r}, but {_AS_SURVIVOR}"


def _number_as_heading(where: Selection, options: ReadingOptions) -> Iterator[str]:
    """One `header_row` serves both files, so it can make a heading of the first value in a file that has none."""
    chosen = [at for name in options.named.values() for at in named(where.table.header, name)]
    for column in where.ends:
        if is_datum(column.heading) and column.index not in chosen:
            cause = f"the number {column} was taken for a heading, and is not among the values"
            remedy = "set header_row for each file, with 0 for no header, such as 1,0"
            yield f"{cause}; if it is a value, {remedy}; if it is a heading, name it in strength_column or stress_column"


def _absent_separator(where: Selection, options: ReadingOptions) -> Iterator[str]:
    """With no heading and no sign of the stated separator, a comma in each line may be the true one."""
    column = where.values
    one_bare_column = column.headless and len(where.table.header) == 1
    if options.separator and one_bare_column and not options.decimal and all("," in cell for cell in column.cells):
        cause = f"no line is divided by {options.separator!r}, so {column.cells[0]} was read as one number"
        yield f"{cause}; set decimal to confirm that, or separator to ',' if it is two"


def _misleading_words(where: Selection, read: MeasuredColumn) -> Iterator[str]:
    """A batch's name may pass for a role, and a column of averages for one of pieces."""
    for text, role in (where.label.roles if where.label else {}).items():
        if not headings.is_plainly_a_role(text):
            advice = f"if {where.label} only names batches, set ignore_columns to it"
            yield f"rows of {text!r} were read as the {role}; {advice}"
    if where.values.says("average") and where.role != "stress":
        yield f"{read.heading!r} was read as single pieces; averages scatter less, and would make failure look rarer"


def _value_as_heading(where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    """A first value that is no number, such as `about 425` or `lost`, may pass for a heading."""
    column = where.values
    table = where.table
    known = column.role or column.headless or words.is_only("value adjective largest", column.name)
    stated = options.header_row or column.heading in options.named.values()
    if known or stated:
        return
    last_word = column.heading.removesuffix(f"({column.unit})").split()[-1:]
    like_a_value = any(read.values.min() / 2 <= number_in(word) <= 2 * read.values.max() for word in last_word)
    over = table.above[-1][1] if table.above else []
    under_units = len(over) == len(table.header) and all(over) and any(map(units.is_mechanical, over))
    if like_a_value or under_units:
        yield f"{column} was taken for a heading; if it stands for a piece, write its value as a number"


def _placeholders(where: Selection, read: MeasuredColumn) -> Iterator[str]:
    """A number such as -999 or 0 may stand for no value, and a minus sign may mark a survivor."""
    values = read.values
    distances = np.abs(values - np.median(values))
    codes = np.isin(values, _NO_VALUE) & (distances > 5 * np.median(distances))
    not_positive = (values <= 0) & ~read.censored
    zeros = values == 0
    rest = values[~zeros]
    if codes.any():
        yield f"{_first(read, codes)} was read as a value; if it means that there is none, remove it"
    elif where.role == "strength" and not_positive.any():
        both_signs = values.min() < 0 < values.max()
        advice = "; if a minus sign marks a survivor, set survived_value to '-'" if both_signs else ""
        yield f"{_first(read, not_positive)} was read as a strength, though it is not positive{advice}"
    elif zeros.any() and rest.size > 2 and rest.mean() > 3 * rest.std():
        advice = "if it stands for no value, empty each such cell"
        yield f"{_first(read, zeros)} was read as a value, though it is far below the rest; {advice}"


def _first(read: MeasuredColumn, pieces: np.ndarray) -> str:
    return f"{read.values[pieces][0]:g} in row {read.rows[pieces][0]}"


def _two_scales(where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    """Some values may be in another unit, or have a thousands mark that was read as decimal."""
    ordered = np.sort(read.values[read.values > 0])
    if ordered.size > 3:
        widest_gap = int(np.argmax(np.diff(np.log(ordered)))) + 1
        low, high = ordered[:widest_gap], ordered[widest_gap:]
        two_clusters = low[-1] < 10 * low[0] and high[-1] < 10 * high[0]
        if two_clusters and high[0] > APART * low[-1]:
            yield f"the values under {read.heading!r} jump from {low[-1]:g} to {high[0]:g}; check their units and thousands marks"
    first = where.values.cells[0]
    if read.may_be_thousands and where.table.separator == ";" and "." in first and not options.decimal:
        yield f"the point in {first} was read as decimal; if it marks thousands, set decimal to ','"


def _commented_rows(where: Selection, read: MeasuredColumn) -> Iterator[str]:
    """An id `#3` is no comment, and nor is `# 3` where most rows start so."""
    commented = [row for row, cells in where.table.rows if cells[0][:1] == "#" and is_comment(cells)]
    rows = read.rows[np.isin(read.rows, commented)]
    if rows.size and 2 * len(commented) < read.rows.size:
        yield f"row {rows[0]} was read, though it starts with #; if it does not count, remove it"


def _subheadings(where: Selection, read: MeasuredColumn) -> Iterator[str]:
    """A line of words among the values may speak of those below it. Raises where its meaning is known."""
    rows = where.table.rows
    after_gaps = np.flatnonzero(~where.values.filled & (where.values.index > 0)) + 1
    for place in read.places[np.isin(read.places, after_gaps) & ~read.censored]:
        row, (text, *others) = rows[place - 1]
        _, next_cells = rows[place]
        if any(others):
            continue
        other_role = headings.is_role(text) and headings.role_of(text) != (where.role or "strength")
        numbered = re.search(r"\d", text)  # as "S3 void" is, which speaks of one piece
        invalid = words.has("invalid", text) and not numbered
        if other_role or invalid or headings.outcome_of(text) in (RIGHT, LEFT):
            advice = "say that in a column beside them, or remove the row"
            raise where.table.error(row, f"{text[:60]!r} may be about the values below it", advice)
        among_ids = not next_cells[0] or re.search(r"\d", next_cells[0])
        harmless = numbered or len(text) < 4 or words.has("label condition failed strength", text)
        if among_ids and not harmless and row > read.rows[0]:
            yield f"row {row} says {text[:60]!r}, but the values below it were read like those above"


def _formatting(where: Selection, read: MeasuredColumn) -> Iterator[str]:
    """The values of a workbook may be hidden or merged, or have comments on their cells."""
    sheet = where.table.formatting
    index = where.values.index
    if sheet.hidden_sheet or index in sheet.hidden_columns:
        yield f"{read.heading!r} was read, though its {'sheet' if sheet.hidden_sheet else 'column'} is hidden"
    for (row, column), comment in sheet.comments.items():
        doubted = headings.outcome_of(comment) in (RIGHT, LEFT) or words.has("invalid", comment)
        if doubted and column == index and row in read.rows[~read.censored]:
            yield f"row {row} was read as an exact value, though a comment on its cell says {comment[:80]!r}"
    if merged := sorted({row for row, column in sheet.merged if column == index} & {*read.rows.tolist()}):
        yield f"a merged cell under {read.heading!r} was read once for each of its rows, first in row {merged[0]}"
