"""The ways to divide a line into cells at its spaces."""

import re
from collections.abc import Callable

from cascade_tools.measurements import units

Splitter = Callable[[str], list[str]]
_WORD = re.compile(r'"[^"]*"|(?:[<>≤≥]=? )?\S+(?: [(\[][^)\]]*[)\]])*')
_PHRASE = re.compile(r'"[^"]*"|\S+(?: \S+)*')


def is_rule(text: str) -> bool:
    """Whether this is a line drawn across a table, or the fence around a block of Markdown."""
    return bool(re.fullmatch(r"[-=+:|_ ]{3,}|```\w*", text))


def into_words(line: str) -> list[str]:
    """Divide at each space, except in `> 420`, in `Load (kN)` and inside quotation marks."""
    return [word.strip('"') for word in _WORD.findall(line)]


def into_phrases(line: str) -> list[str]:
    """Divide where there are two spaces or more."""
    return [phrase.strip('"') for phrase in _PHRASE.findall(line)]


def into_words_with_units(line: str) -> list[str]:
    """Divide into words, but keep a unit with the word before it, as in `Strength MPa`."""
    cells: list[str] = []
    for word in into_words(line):
        if cells and units.is_unit(word):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


HEADER_SPLITTERS = (into_phrases, into_words, into_words_with_units)


def by_position(head: str, body: list[str]) -> Splitter:
    """A splitter for columns that are lined up. It gives no cells for a line that does not keep to them."""
    spans = _aligned_spans(head, body)

    def split(line: str) -> list[str]:
        cells = [line[start:end].strip() for start, end in spans]
        holds_two = any(re.search(r"\s\s|\d\s+[\d<>]", cell) for cell in cells)
        return [] if holds_two else cells

    return split


def _aligned_spans(head: str, body: list[str]) -> list[tuple[int, int]]:
    """Where columns stand, between the places that are blank in every line."""
    in_body = {at for line in body for at, letter in enumerate(line) if not letter.isspace()}
    inked = in_body | {at for at, letter in enumerate(head) if letter != " "}
    outline = "".join("x" if at in inked else " " for at in range(max(inked) + 1))
    spans: list[tuple[int, int]] = []
    for run in re.finditer("x+", outline):
        start, end = run.span()
        # One space parts two columns only if there are cells on both sides of it, and a heading after it.
        if spans and start - spans[-1][1] == 1:
            cells_before = not in_body.isdisjoint(range(*spans[-1]))
            cells_after = not in_body.isdisjoint(range(start, end))
            if not (cells_before and cells_after and head[start:end].strip()):
                start, _ = spans.pop()
        spans.append((start, end))
    return spans
