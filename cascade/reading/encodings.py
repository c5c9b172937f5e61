"""From a file's bytes to its text."""

import codecs
import re
from pathlib import Path

from bs4 import UnicodeDammit

from cascade_engine.errors import InputError

MOST_BYTES = 100_000_000
WESTERN = "cp1252"  # what Excel and Notepad save in Western Europe and the Americas
_END_OF_FILE = "\x1a"  # as DOS programs mark it


def read_bytes(path: Path, count: int = -1) -> bytes:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path}: the file is past the limit of {MOST_BYTES // 10**6} MB")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def decode(path: Path, encoding: str | None = None) -> tuple[str, str]:
    """The text of a file, and its encoding if that is not Unicode.

    A code page in `encoding` is for files that are not Unicode, so one option serves two files of which one is UTF-8.
    """
    stated = _standard_name(encoding or WESTERN)
    expected = [stated] if _is_unicode(stated) else ["utf-8", stated]
    data = read_bytes(path)
    if not data:
        return "", ""
    result = UnicodeDammit(data, user_encodings=expected)
    text = result.unicode_markup or ""
    taken = result.original_encoding or ""
    # Past the byte-order mark and our list, the library asks whichever detector is installed. We refuse its guess.
    guessed = taken not in (result.detector.sniffed_encoding, *expected)
    damaged = result.contains_replacement_characters and "\ufffd" in text
    if guessed or damaged or "\0" in text:
        cause = f"not text in the encoding {encoding}" if encoding else f"not a text file in UTF-8 or {WESTERN}"
        advice = (
            "set encoding to the one that it was saved in, or save it as UTF-8 text or, if it is a table, as xlsx"
        )
        raise InputError(f"{path}: this is {cause}; {advice}")
    return text.rstrip(_END_OF_FILE), "" if _is_unicode(taken) else taken


def _standard_name(encoding: str) -> str:
    try:
        "a".encode(encoding)  # which also refuses codecs that are not for text, such as hex
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is not an encoding; examples are cp1250, cp1251 and shift_jis") from None
    return codecs.lookup(encoding).name


def _is_unicode(encoding: str) -> bool:
    return encoding.startswith("utf")


def note_on_guess(name: str, text: str, encoding: str) -> str:
    """A note that shows a word as it was read, so that its writer can see whether it is garbled."""
    example = next((word[:30] for word in re.split(r"[ \t\r\n,;|]", text) if not word.isascii()), "")
    return (
        f"{name} is not Unicode, and was read in the Western encoding {encoding}, which gives {example!r}; "
        "if that is garbled, set encoding, such as cp1250 (Central European) or cp1251 (Cyrillic)"
    )
