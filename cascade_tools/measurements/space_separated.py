"""Tables whose columns are separated by spaces, as R, Stata and old instruments print them."""

import itertools
import re
from collections.abc import Iterator

from cascade.reading.spreadsheet import TableFinder, is_comment
from cascade.reading.text_table import TextTable
from cascade_engine.errors import InputError
from cascade_tools.measurements.line_splitting import (
    HEADER_SPLITTERS,
    Splitter,
    by_position,
    into_phrases,
    into_words,
    is_rule,
)
from cascade_tools.measurements.prose import Line, last_row_of_prose


def spaced_tables(finder: TableFinder) -> list[TextTable]:
    """The table in a text file, if spaces divide it into columns."""
    text, table = finder.text()
    written = _written_lines(text)
    comments = {row for row, line in written.items() if is_comment([line.strip()])}
    lines = [(row, _without_comment_mark(line)) for row, line in written.items()]
    end_of_prose = 0
    if finder.header_row is None:
        end_of_prose = last_row_of_prose([(row, line) for row, line in lines if row not in comments])
        lines = [(row, line) for row, line in lines if row > end_of_prose]

    # A header may stand in a comment, so the search sees its words, with a mark on the first.
    _, points, where = finder.search(
        (row, into_words("#_" * (row in comments) + line.strip())) for row, line in lines
    )
    if not points:
        return []
    head_row, head = lines[where] if where >= 0 else (0, "")
    body = [(row, line) for row, line in lines[where + 1 :] if row not in comments and line.split() != head.split()]
    if not body:
        return []

    first_row = body[0][0]
    table.separator = " "
    table.above = [(row, [line.strip()]) for row, line in written.items() if row < (head_row or first_row)]
    if end_of_prose and not head:
        table.note(f"the rows down to row {end_of_prose} were taken for prose, above a table with no header")
    if skipped := [row for row in comments if row > first_row]:
        table.note(f"the rows that start with # were not read, first row {min(skipped)}")
    for header, split in _ways_to_split(head, [line for _, line in body]):
        rows = [(row, split(line)) for row, line in body]
        if len(header) > 1 and all(len(cells) == len(header) for _, cells in rows):
            table.header = header
            table.rows = rows
            return [table]
    if len(into_words(head or body[0][1])) == 1:
        return []
    raise _uneven_columns(table, (head_row, head), body)


def _written_lines(text: str) -> dict[int, str]:
    """The lines that say something, by their rows. The bars of a frame become spaces."""
    lines = re.split(r"\r\n|\r|\n", re.sub(r"[\xa0|]", " ", text).expandtabs())
    return {row: line for row, line in enumerate(lines, 1) if line.strip(" #%") and not is_rule(line.lstrip(" #%"))}


def _without_comment_mark(line: str) -> str:
    """The line with spaces for a leading # or %, so that its columns stay in place."""
    return re.sub(r"^\s*[#%]+", lambda mark: " " * len(mark[0]), line)


def _ways_to_split(head: str, body: list[str]) -> Iterator[tuple[list[str], Splitter]]:
    """Each header that the first line may be, with a way to split the lines under it."""
    if not head:
        yield [""] * len(into_words(body[0])), into_words
        return
    if all(into_words(line)[0].rstrip(".") == str(number) for number, line in enumerate(body, 1)):
        yield ["", *into_words(head)], into_words  # R leaves its row names unheaded
    for split_head, split in itertools.product(HEADER_SPLITTERS, (into_words, into_phrases)):
        yield split_head(head), split
    aligned = by_position(head, body)
    yield aligned(head), aligned


def _uneven_columns(table: TextTable, header: Line, body: list[Line]) -> InputError:
    """An error at the first line that is unlike the first row, or else at the header."""
    width = len(into_words(body[0][1]))
    row, line = next(((row, line) for row, line in body if len(into_words(line)) != width), header)
    cause = f"cannot tell how {line.strip()[:60]!r} divides into columns at its spaces"
    remedy = "set header_row or separator" if header[1] else "put a block of values in one column"
    return table.error(row, cause, f"line the columns up, or {remedy}")
