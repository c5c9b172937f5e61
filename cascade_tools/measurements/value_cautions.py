"""Signs in the values, or in how a sheet looks, that the reading may not be what its writer meant."""

import re
from collections.abc import Iterator

import numpy as np

from cascade_engine.files.text_table import TextTable
from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.column_roles import Selection
from cascade_tools.measurements.counts import TESTED
from cascade_tools.measurements.headings import EXACT, LEFT, RIGHT
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.reading_options import ReadingOptions
from cascade_tools.measurements.text_column import number_in

APART = 100  # a factor that suggests another unit, or a thousands mark
_NO_VALUE = (-99, -999, -9999, 9999, 99999, 999999)


def cautions(table: TextTable, where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    yield from (flag.caution for flag in where.flags if flag.caution)
    checks = (_pass_or_fail, _unmarked_limit, _codes, _labels, _header, _odd_values, _notes, _subheadings, _looks)
    for check in checks:
        yield from check(table, where, read, options)


def _pass_or_fail(
    table: TextTable, where: Selection, read: MeasuredColumn, options: ReadingOptions
) -> Iterator[str]:
    failed, survived = read.lower[~read.censored], read.lower[np.isinf(read.upper)]
    if options.pass_fail or not failed.size or not survived.size or survived.min() > failed.max():
        return
    levels = np.unique(read.values).size
    few = levels <= min(15, read.lower.size / 3) and (np.unique(survived).size > 1 or levels <= 3)
    applied = words.has("stress applied", read.heading) and (
        "proof" in where.values.name or not words.has("largest at_failure", read.heading)
    )
    if few or TESTED in where.tallies or (applied and read.of_tests):
        yield (
            f"each failure under {read.heading!r} was read as a piece's exact strength, but these look like pass-or-fail "
            "tests at set loads; if a failure only shows that the strength was lower, set pass_fail to true"
        )


def _unmarked_limit(
    table: TextTable, where: Selection, read: MeasuredColumn, options: ReadingOptions
) -> Iterator[str]:
    values, ties = np.unique(read.values, return_counts=True)
    if values.size > 3 and ties[-1] >= 3 * ties[:-1].max() and not (where.flags or read.censored.any()):
        advice = f"if a test or a gauge stopped there, write each as >{values[-1]:g}"
        yield f"{ties[-1]} values under {read.heading!r} tie at the largest, and were read as exact; {advice}"


def _codes(table: TextTable, where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    failed = read.lower[~read.censored]
    for flag in where.flags:
        column = flag.field
        blank = np.array([not cell for cell in column.cells])[read.places] & ~read.censored
        marks_failures = any(cell and meaning == EXACT for cell, meaning in flag.meanings.items())
        if blank.any() and column.is_coded and marks_failures:
            yield f"{column} is empty in row {read.rows[blank][0]}, and such rows were read as failures; fill them in"
        reversed_ = 1 < failed.size < read.counts[RIGHT] and np.all(failed == read.values.max())
        if reversed_ and not flag.caution and options.survived_value is None:
            yield f"by {column}, only the largest values are failures; if it means the opposite, set survived_value"


def _labels(table: TextTable, where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    for text, role in where.label.roles.items() if where.label else ():
        if not headings.is_plainly_a_role(text):
            advice = f"if {where.label} only names batches, set ignore_columns to it"
            yield f"rows of {text!r} were read as the {role}; {advice}"


def _header(table: TextTable, where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    """A first value that cannot be read, such as `about 425` or `#DIV/0!`, may pass for a heading."""
    column = where.values
    known = column.role or words.is_only("value adjective largest", column.name)
    if known or column.headless or column.heading in options.named.values():
        return
    last_word = column.heading.removesuffix(f"({column.unit})").split()[-1:]
    like_a_value = any(read.values.min() / 2 <= number_in(word) <= 2 * read.values.max() for word in last_word)
    over = table.above[-1][1] if table.above else []
    if like_a_value or (len(over) == len(table.header) and all(over) and any(map(units.is_mechanical, over))):
        yield f"{column} was taken for a heading; if it stands for a piece, write its value as a number"


def _odd_values(table: TextTable, where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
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
    if read.may_be_thousands and table.separator == ";" and "." in where.values.cells[0] and not options.decimal:
        yield f"the point in {where.values.cells[0]} was read as decimal; if it marks thousands, set decimal to ','"
    if headings.outcome_of(where.values.name) == RIGHT and not (where.upper or read.censored.any()):
        yield f"{read.heading!r} was read as failures; if these pieces survived, write each value as >420"
    if where.values.says("average") and where.role != "stress":
        yield f"{read.heading!r} was read as single pieces; averages scatter less, and would make failure look rarer"


def _notes(table: TextTable, where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    """A title or a footnote may speak of survivors that only a colour marks, or stand over values that were not read."""
    for row, cells in [*table.above, *table.below] if where.role != "stress" and not read.censored.any() else ():
        if headings.outcome_of(text := " ".join(filter(None, cells))) == RIGHT:
            yield f"row {row} says {text[:80]!r}, but no value is marked as censored; write such a value as >420"
    if words.is_only("survived pieces", table.title) and not read.censored.any():
        yield f"it is named {table.title!r}, but no value is marked as censored; write such a value as >420"
    full = [(row, cells) for row, cells in table.above if sum(map(bool, cells)) == len(table.header) > 2]
    if len(alike := [row for row, cells in full if headings.is_value(cells[where.values.index])]) > 2:
        yield f"rows {alike[0]} to {alike[-1]} stand above the header that was used, and were not read"


def _subheadings(
    table: TextTable, where: Selection, read: MeasuredColumn, options: ReadingOptions
) -> Iterator[str]:
    """A line of words among the values may speak of those below it. Raises where its meaning is known."""
    below = np.unique(read.places[~read.censored]).tolist() if where.values.index else []
    for place in (place for place in below if place and not any(table.rows[place - 1][1][1:])):
        (row, (text, *_)), (_, next_cells) = table.rows[place - 1 : place + 1]
        other_role = headings.is_role(text) and headings.role_of(text) != (where.role or "strength")
        numbered = re.search(r"\d", text)  # as "S3 void" is, which speaks of one piece
        if (
            other_role
            or headings.outcome_of(text) in (RIGHT, LEFT)
            or (words.has("invalid", text) and not numbered)
        ):
            advice = "say that in a column beside them, or remove the row"
            raise table.error(row, f"{text[:60]!r} may be about the values below it; {advice}")
        among_ids = not next_cells[0] or re.search(r"\d", next_cells[0])
        harmless = numbered or len(text) < 4 or words.has("label condition failed strength", text)
        if among_ids and not harmless and row > read.rows[0]:
            yield f"row {row} says {text[:60]!r}, but the values below it were read like those above"


def _looks(table: TextTable, where: Selection, read: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    looks, index = table.formatting, where.values.index
    if looks.hidden_sheet or index in looks.hidden_columns:
        yield f"{read.heading!r} was read, though its {'sheet' if looks.hidden_sheet else 'column'} is hidden"
    for (row, column), comment in looks.comments.items():
        doubted = headings.outcome_of(comment) in (RIGHT, LEFT) or words.has("invalid", comment)
        if doubted and column == index and row in read.rows[~read.censored]:
            yield f"row {row} was read as an exact value, though a comment on its cell says {comment[:80]!r}"
    if merged := sorted({row for row, column in looks.merged if column == index} & {*read.rows.tolist()}):
        yield f"a merged cell under {read.heading!r} was read once for each of its rows, first in row {merged[0]}"
