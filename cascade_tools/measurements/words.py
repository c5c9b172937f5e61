"""Look words up in words.toml."""

import functools
import re
import tomllib
from importlib import resources

from cascade.reading.spreadsheet import plain

_LISTS = tomllib.loads(resources.files(__package__).joinpath("words.toml").read_text("utf-8"))
_INNER_BOUNDARY = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})|(?<=[a-z]{4})(?=[A-Z\d])|(?<=^No)(?=[A-Z])")


@functools.lru_cache(maxsize=10_000)
def spaced(text: str) -> str:
    """Plain words, with those of `PeakLoad` or `load2` taken apart."""
    return plain(_INNER_BOUNDARY.sub(" ", text[:200]))


@functools.cache
def pattern(kinds: str) -> str:
    """A regular expression for the words of these lists, whose names are separated by spaces."""
    entries = (entry for kind in kinds.split() for entry in _LISTS[kind].split(","))
    words = {plain(entry.replace("*", "ANY0")).replace("any0", r"\w*") for entry in entries}
    return rf"\b(?:{'|'.join(sorted(words, key=lambda word: (-len(word), word)))})\b"


def has(kinds: str, text: str) -> bool:
    return bool(kinds and re.search(pattern(kinds), spaced(text)))


def is_only(kinds: str, text: str) -> bool:
    """Whether the text has words, and all are from these lists."""
    return bool(spaced(text)) and not re.sub(pattern(kinds), "", spaced(text)).strip()
