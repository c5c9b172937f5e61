"""Tables whose columns are separated by spaces, as R, Stata and old instruments print them."""

import itertools
import re
from collections.abc import Callable, Iterator

from cascade.reading.spreadsheet import TableFinder, is_comment
from cascade.reading.text_table import TextTable
from cascade_tools.measurements import units

Splitter = Callable[[str], list[str]]
_WORD = re.compile(r'"[^"]*"|(?:[<>≤≥]=? )?\S+(?: [(\[][^)\]]*[)\]])*')
_PHRASE = re.compile(r'"[^"]*"|\S+(?: \S+)*')


def is_rule(text: str) -> bool:
    return bool(re.fullmatch(r"[-=+:|_ ]{3,}|```\w*", text))


def _words(line: str) -> list[str]:
    return [word.strip('"') for word in _WORD.findall(line)]


def _phrases(line: str) -> list[str]:
    return [phrase.strip('"') for phrase in _PHRASE.findall(line)]


def _words_with_units(line: str) -> list[str]:
    cells: list[str] = []
    for word in _words(line):
        if cells and units.is_unit(word):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def spaced_tables(finder: TableFinder) -> list[TextTable]:
    text, table = finder.text()
    numbered = enumerate(re.split(r"\r\n|\r|\n", re.sub(r"[\xa0|]", " ", text).expandtabs()), 1)
    written = {row: line for row, line in numbered if line.strip(" #%") and not is_rule(line.lstrip(" #%"))}
    lines = [(row, re.sub(r"^\s*[#%]+", lambda mark: " " * len(mark[0]), line)) for row, line in written.items()]
    marks = {row: "#_" for row, line in written.items() if is_comment([line.strip()])}
    _, points, where = finder.search((row, _words(marks.get(row, "") + line.strip())) for row, line in lines)
    start = where + 1 or next((at for at, (row, _) in enumerate(lines) if row not in marks), len(lines))
    head = lines[where][1] if points and where >= 0 else ""
    body = [(row, line) for row, line in lines[start:] if line.split() != head.split() and row not in marks]
    if not (points and body):
        return []
    table.separator, table.above = " ", [(row, [written[row].strip()]) for row, _ in lines[: start - bool(head)]]
    if comments := [row for row in marks if row > body[0][0]]:
        table.note(f"the rows that start with # were not read, first row {comments[0]}")
    for table.header, split in _ways_to_split(head, [line for _, line in body]):
        table.rows = [(row, split(line)) for row, line in body]
        if len(table.header) > 1 and all(len(cells) == len(table.header) for _, cells in table.rows):
            return [table]
    if len(_words(head or body[0][1])) == 1:
        return []
    width = len(_words(body[0][1]))
    row, line = next(((row, line) for row, line in body if len(_words(line)) != width), lines[max(where, 0)])
    cause = f"cannot tell how {line.strip()[:60]!r} divides into columns at its spaces"
    remedy = "set header_row or separator" if head else "put a block of values in one column"
    raise table.error(row, cause, f"line the columns up, or {remedy}")


def _ways_to_split(head: str, body: list[str]) -> Iterator[tuple[list[str], Splitter]]:
    if not head:
        yield [""] * len(_words(body[0])), _words
        return
    if all(_words(line)[0].rstrip(".") == str(number) for number, line in enumerate(body, 1)):
        yield ["", *_words(head)], _words  # R leaves its row names unheaded
    for split_head, split in itertools.product((_phrases, _words, _words_with_units), (_words, _phrases)):
        yield split_head(head), split
    spans = _aligned_spans(head, body)

    def by_position(line: str) -> list[str]:
        cells = [line[start:end].strip() for start, end in spans]
        return [] if any(re.search(r"\s\s|\d\s+[\d<>]", cell) for cell in cells) else cells

    yield by_position(head), by_position


def _aligned_spans(head: str, body: list[str]) -> list[tuple[int, int]]:
    """Where columns stand, between the places that are blank in every line."""
    under = {at for line in body for word in re.finditer(r"\S+", line) for at in range(*word.span())}
    inked = under | {at for at, letter in enumerate(head) if letter != " "}
    spans: list[tuple[int, int]] = []
    for run in re.finditer("x+", "".join("x" if at in inked else " " for at in range(max(inked) + 1))):
        start, end = run.span()
        # One space parts two columns only if there are cells on both sides of it, and a heading after it.
        if spans and start - spans[-1][1] == 1:
            cells = not under.isdisjoint(range(start, end)) and not under.isdisjoint(range(*spans[-1]))
            start = start if cells and head[start:end].strip() else spans.pop()[0]
        spans.append((start, end))
    return spans
