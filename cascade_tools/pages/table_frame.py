"""Tell the style sheet how wide a notebook's tables are, since no script may measure them."""

import re
from collections import Counter
from html.parser import HTMLParser

LONGEST_WORD = 28  # a longer one is no number, and may be broken across lines
PADDING = 2  # of a cell, in characters
MOST_PRINTED_CHARACTERS = 190  # in a table's row, at the smallest type that is still legible on A4


class _LongestWords(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.by_column: Counter[int] = Counter()
        self._column = 0
        self._text = ""

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag == "tr":
            self._column = 0
        elif tag in ("td", "th"):
            self._text = ""
        elif tag in ("br", "p", "div", "li"):
            self._text += " "

    def handle_data(self, data: str) -> None:
        self._text += data

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._column += 1
            longest = max(map(len, re.split(r"[ \t\r\n]+", self._text)))
            self.by_column[self._column] = max(self.by_column[self._column], longest)


def framed(fragment: str) -> str:
    """Sanitised HTML, in a frame that counts the characters of a row if it has a table."""
    if "<table" not in fragment:
        return fragment
    words = _LongestWords()
    words.feed(fragment)
    longest = max(words.by_column.values(), default=0)
    characters = sum(min(each, LONGEST_WORD) + PADDING for each in words.by_column.values()) or 1
    kinds = {"table": True, "folded": characters > MOST_PRINTED_CHARACTERS, "long-words": longest > LONGEST_WORD}
    classes = " ".join(kind for kind, applies in kinds.items() if applies)
    style = f"--characters:{characters};--widest:{min(longest, LONGEST_WORD) + PADDING}"
    return f'<div class="{classes}" style="{style}">{fragment}</div>'
