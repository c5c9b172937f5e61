"""Stop at a row whose label shows that it is no measurement: a word such as `Mean`, or any word among numbered pieces."""

import re
from collections import Counter

from cascade_tools.measurements import headings, words
from cascade_tools.measurements.column_roles import Selection
from cascade_tools.measurements.summary_rows import ADVICE, FOOT
from cascade_tools.measurements.text_column import SAMPLE, FileColumn

LEAST_SHARE_OF_IDS = 0.4  # in a column that numbers the pieces
MOST_WORDS = 4  # in a label; more make a remark
LONGEST_NAME = 4  # Max and Min are names too


def refuse_labelled(where: Selection, column: FileColumn, kept: set[int]) -> None:
    rows = where.table.rows
    places = [place for place in where.places if where.values.filled[place] and rows[place][0] not in kept]
    texts = [column.cells[place] for place in places]
    counts = Counter(texts)
    numbered = _numbers_the_pieces(column, counts)
    most_repeats = max(1, len(texts) / 3)
    rare = [text for text in counts if text and not text.isdigit() and counts[text] <= most_repeats]
    for text in rare[:SAMPLE] + rare[-FOOT:]:
        summary = _names_a_summary(text, column, numbered)
        if not (summary or (numbered and _is_unlike_an_id(text))):
            continue
        row, cells = rows[places[texts.index(text)]]
        if summary:
            raise where.table.error(row, f"{text!r} is a summary, not a measurement", ADVICE.format(row))
        if headings.written(
            cells[where.values.index]
        ):  # or else it is a header, whose heading is refused as a value
            raise where.table.error(row, f"{text!r} is unlike the other labels under {column}", ADVICE.format(row))


def _numbers_the_pieces(column: FileColumn, counts: Counter[str]) -> bool:
    """Whether many of its labels have digits, and those seldom recur."""
    repeats = [count for text, count in counts.items() if text.isdigit() or re.search(r"\d", text)]
    many = len(repeats) >= 2 and sum(repeats) >= LEAST_SHARE_OF_IDS * counts.total()
    distinct = 2 * len(repeats) >= sum(repeats) or column.is_row_number
    return column.is_label and many and distinct


def _names_a_summary(text: str, column: FileColumn, numbered: bool) -> bool:
    if numbered:
        return words.has("summary maybe_summary", text)
    if words.is_only("summary maybe_summary value filler", text):
        return words.has("summary maybe_summary" if len(text) > LONGEST_NAME else "summary", text)
    is_remark = column.says("remark") or len(text.split()) > MOST_WORDS  # such as "total separation"
    return not is_remark and words.has("summary", text)


def _is_unlike_an_id(text: str) -> bool:
    """An id has a digit, and is no percentage."""
    return text.lower() not in headings.PADDING and ("%" in text or not re.search(r"\d", text))
