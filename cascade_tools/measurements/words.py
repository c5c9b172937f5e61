"""Look words up in words.toml."""

import functools
import re
import tomllib
from importlib import resources

from cascade_engine.files.spreadsheet import plain

_LISTS = tomllib.loads(resources.files(__package__).joinpath("words.toml").read_text("utf-8"))


@functools.lru_cache(maxsize=10_000)
def spaced(text: str) -> str:
    """Plain words, with those of `PeakLoad` or `load2` taken apart."""
    return plain(
        re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})|(?<=[a-z]{4})(?=[A-Z\d])|(?<=^No)(?=[A-Z])", " ", text[:200])
    )


@functools.cache
def pattern(kinds: str) -> str:
    """A regular expression for the words of these lists, whose names are separated by spaces."""
    entries = (entry for kind in kinds.split() for entry in _LISTS[kind].split(","))
    words = {plain(entry.replace("*", "ANY0")).replace("any0", r"\w*") for entry in entries}
    return rf"\b(?:{'|'.join(sorted(words, key=lambda word: (-len(word), word)))})\b"


@functools.cache
def _compiled(kinds: str) -> re.Pattern[str]:
    return re.compile(pattern(kinds))


def has(kinds: str, text: str) -> bool:
    return bool(_compiled(kinds).search(spaced(text)))


def is_only(kinds: str, text: str) -> bool:
    """Whether the text has words, and all are from these lists."""
    return bool(spaced(text)) and not _compiled(kinds).sub("", spaced(text)).strip()
