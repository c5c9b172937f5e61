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


def cautions(where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    yield from (flag.caution for flag in where.flags if flag.caution)
    for check in (
        _pass_or_fail,
        _censoring,
        _number_as_heading,
        _header,
        _absent_separator,
        _odd_values,
        _subheadings,
        _formatting,
    ):
        yield from check(where, read, options)


def _pass_or_fail(where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    failed, survived = read.lower[~read.censored], read.lower[np.isinf(read.upper)]
    if options.pass_fail or not failed.size or not survived.size or survived.min() > failed.max():
        return
    levels = np.unique(read.values).size
    few = levels <= min(15, read.lower.size / 3) and (np.unique(survived).size > 1 or levels <= 3)
    reached = words.has("largest at_failure", read.heading) and "proof" not in where.values.name
    applied = words.has("stress applied", read.heading) and not reached
    if few or TESTED in where.tallies or (applied and read.of_tests):
        cause = "was read as a piece's exact strength, but these look like pass-or-fail tests at set loads"
        advice = "if a failure only shows that the strength was lower, set pass_fail to true"
        yield f"each failure under {read.heading!r} {cause}; {advice}"


def _censoring(where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    """Flags may be missing or reversed, and survivors may be marked only by a tie, a heading or a colour."""
    failed, table = read.lower[~read.censored], where.table
    for flag in where.flags:
        column = flag.column
        blank = ~column.filled[read.places] & ~read.censored
        if blank.any() and column.is_coded and any(flag.meanings[cell] == EXACT for cell in column.levels):
            yield f"{column} is empty in row {read.rows[blank][0]}, and such rows were read as failures; fill them in"
        reversed_ = 1 < failed.size < read.counts[RIGHT] and np.all(failed == read.values.max())
        if reversed_ and not flag.caution and options.survived_value is None:
            yield f"by {column}, only the largest values are failures; if it means the opposite, set survived_value"
    if read.censored.any():
        return
    values, ties = np.unique(failed, return_counts=True)
    if values.size > 3 and ties[-1] >= 3 * ties[:-1].max() and not where.flags:
        advice = f"if a test or a gauge stopped there, write each as >{values[-1]:g}"
        yield f"{ties[-1]} values under {read.heading!r} tie at the largest, and were read as exact; {advice}"
    if headings.outcome_of(where.values.name) == RIGHT and not where.upper:
        yield f"{read.heading!r} was read as failures; if these pieces survived, write each value as >420"
    for row, cells in table.around:
        if headings.outcome_of(text := " ".join(filter(None, cells))) == RIGHT and where.role != "stress":
            yield f"row {row} says {text[:80]!r}, but no value is marked as censored; write such a value as >420"
    if words.is_only("survived pieces", table.title):
        yield f"it is named {table.title!r}, but no value is marked as censored; write such a value as >420"


def _number_as_heading(where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    """One `header_row` serves both files, so it can make a heading of the first value in a file that has none."""
    chosen = [at for name in options.named.values() for at in named(where.table.header, name)]
    for column in where.ends:
        if is_datum(column.heading) and column.index not in chosen:
            cause = f"the number {column} was taken for a heading, and is not among the values"
            remedy = "set header_row for each file, with 0 for no header, such as 1,0"
            yield f"{cause}; if it is a value, {remedy}; if it is a heading, name it in strength_column or stress_column"


def _absent_separator(where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    """With no heading and no sign of the stated separator, a comma in each line may be the true one."""
    column = where.values
    one_bare_column = column.headless and len(where.table.header) == 1
    if options.separator and one_bare_column and not options.decimal and all("," in cell for cell in column.cells):
        cause = f"no line is divided by {options.separator!r}, so {column.cells[0]} was read as one number"
        yield f"{cause}; set decimal to confirm that, or separator to ',' if it is two"


def _header(where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    """Words may mislead: a batch's name may pass for a role, and a first value such as `about 425` for a heading."""
    column, table = where.values, where.table
    for text, role in (where.label.roles if where.label else {}).items():
        if not headings.is_plainly_a_role(text):
            advice = f"if {where.label} only names batches, set ignore_columns to it"
            yield f"rows of {text!r} were read as the {role}; {advice}"
    if column.says("average") and where.role != "stress":
        yield f"{read.heading!r} was read as single pieces; averages scatter less, and would make failure look rarer"
    known = column.role or column.headless or words.is_only("value adjective largest", column.name)
    last_word = column.heading.removesuffix(f"({column.unit})").split()[-1:]
    like_a_value = any(read.values.min() / 2 <= number_in(word) <= 2 * read.values.max() for word in last_word)
    over = table.above[-1][1] if table.above else []
    under_units = len(over) == len(table.header) and all(over) and any(map(units.is_mechanical, over))
    stated = options.header_row or column.heading in options.named.values()
    if (like_a_value or under_units) and not (known or stated):
        yield f"{column} was taken for a heading; if it stands for a piece, write its value as a number"


def _odd_values(where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    values = read.values
    distances = np.abs(values - np.median(values))
    if (odd := np.isin(values, _NO_VALUE) & (distances > 5 * np.median(distances))).any():
        yield f"{values[odd][0]:g} in row {read.rows[odd][0]} was read as a value; if it means that there is none, remove it"
    elif where.role == "strength" and (odd := (values <= 0) & ~read.censored).any():
        both_signs = values.min() < 0 < values.max()
        advice = "; if a minus sign marks a survivor, set survived_value to '-'" if both_signs else ""
        yield f"{values[odd][0]:g} in row {read.rows[odd][0]} was read as a strength, though it is not positive{advice}"
    elif (odd := values == 0).any() and (rest := values[~odd]).size > 2 and rest.mean() > 3 * rest.std():
        advice = "if it stands for no value, empty each such cell"
        yield f"0 in row {read.rows[odd][0]} was read as a value, though it is far below the rest; {advice}"
    ordered = np.sort(values[values > 0])
    if ordered.size > 3:
        cut = int(np.argmax(np.diff(np.log(ordered)))) + 1
        low, high = ordered[:cut], ordered[cut:]
        if high[0] > APART * low[-1] and low[-1] < 10 * low[0] and high[-1] < 10 * high[0]:
            yield f"the values under {read.heading!r} jump from {low[-1]:g} to {high[0]:g}; check their units and thousands marks"
    first = where.values.cells[0]
    if read.may_be_thousands and where.table.separator == ";" and "." in first and not options.decimal:
        yield f"the point in {first} was read as decimal; if it marks thousands, set decimal to ','"
    # An id "#3" is no comment, and nor is "# 3" where every row starts so.
    commented = [row for row, cells in where.table.rows if cells[0][:1] == "#" and is_comment(cells)]
    if 2 * len(commented) < read.rows.size and (rows := read.rows[np.isin(read.rows, commented)]).size:
        yield f"row {rows[0]} was read, though it starts with #; if it does not count, remove it"


def _subheadings(where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    """A line of words among the values may speak of those below it. Raises where its meaning is known."""
    rows = where.table.rows
    after_gaps = np.flatnonzero(~where.values.filled & (where.values.index > 0)) + 1
    for place in read.places[np.isin(read.places, after_gaps) & ~read.censored]:
        (row, (text, *others)), (_, next_cells) = rows[place - 1 : place + 1]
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


def _formatting(where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    sheet, index = where.table.formatting, where.values.index
    if sheet.hidden_sheet or index in sheet.hidden_columns:
        yield f"{read.heading!r} was read, though its {'sheet' if sheet.hidden_sheet else 'column'} is hidden"
    for (row, column), comment in sheet.comments.items():
        doubted = headings.outcome_of(comment) in (RIGHT, LEFT) or words.has("invalid", comment)
        if doubted and column == index and row in read.rows[~read.censored]:
            yield f"row {row} was read as an exact value, though a comment on its cell says {comment[:80]!r}"
    if merged := sorted({row for row, column in sheet.merged if column == index} & {*read.rows.tolist()}):
        yield f"a merged cell under {read.heading!r} was read once for each of its rows, first in row {merged[0]}"
