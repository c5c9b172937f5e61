"""Where the prose above a table with spaces ends. Split into words, a sentence would pass for a header or a row."""

import statistics

from cascade_tools.measurements.header_row import is_row_of_units
from cascade_tools.measurements.headings import is_value
from cascade_tools.measurements.line_splitting import HEADER_SPLITTERS, into_phrases, into_words

Line = tuple[int, str]  # with its row in the file
Shape = tuple[bool, ...]  # which words of a line are values
LINES_SEEN = 200  # from the top of the file
ROWS_SEEN = 5  # the last of those lines that hold numbers show what a row looks like
LEAST_WORDS = 3  # of a sentence, besides its numbers


def last_row_of_prose(lines: list[Line]) -> int:
    """The row of the last line that is surely above the table and its header, or 0."""
    lines = lines[:LINES_SEEN]
    shapes = [_shape(text) for _, text in lines]
    length = _length_of_prose(lines, shapes)
    mostly_numbers = any(2 * sum(shape) > len(shape) for shape in shapes[:length])  # such a line may be a row
    return 0 if mostly_numbers or not length else lines[length - 1][0]


def _length_of_prose(lines: list[Line], shapes: list[Shape]) -> int:
    last_shapes = [shape for shape in shapes if any(shape)][-ROWS_SEEN:]
    if not last_shapes:
        return 0
    usual = statistics.mode(reversed(last_shapes))

    # The rows begin at the first line of the usual shape, or at other lines with numbers just above it.
    first = shapes.index(usual)
    while first > 0 and any(shapes[first - 1]):
        after_gap = lines[first][0] - lines[first - 1][0] > 1
        if after_gap and _is_a_sentence(shapes[first - 1], usual):
            return first  # the table has no header
        first -= 1
    if first == 0:
        return 0

    # The header is among the lines of words above the rows.
    top = first
    while top > 0 and not any(shapes[top - 1]):
        top -= 1
    return top + _lines_above_header(lines[top:first], lines[first])


def _shape(line: str) -> Shape:
    return tuple(map(is_value, into_words(line)))


def _is_a_sentence(shape: Shape, usual: Shape) -> bool:
    """Whether a line has more words than a row, and is not a row with a remark after it."""
    wordy = shape.count(False) >= usual.count(False) + LEAST_WORDS
    return wordy and shape[: len(usual)] != usual


def _lines_above_header(lines: list[Line], first_row: Line) -> int:
    """How many of these lines of words stand above the header, which has a cell for each column. 0 if that is unclear."""
    row, text = first_row
    widths = {len(into_words(text)), len(into_phrases(text))} - {1}
    fits = [any(len(split(line)) in widths for split in HEADER_SPLITTERS) for _, line in lines]
    last_row, last_line = lines[-1]
    start = len(lines) - (2 if is_row_of_units(into_words(last_line)) else 1)
    if start < 0 or not fits[start]:
        return 0
    # Unless a rule or a gap divides it from the rows, the last line may be a row whose value is missing.
    while row == last_row + 1 and start > 0 and fits[start - 1]:
        start -= 1
    return start
