"""From a file's bytes to its text."""

import codecs
import re
from pathlib import Path

from cascade_engine.errors import InputError

MOST_BYTES = 100_000_000
_GUESSES = ("cp1252", "mac-roman")  # a short file holds too little to tell other code pages from these


def read_bytes(path: Path, count: int = -1) -> bytes:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path}: the file is past the limit of {MOST_BYTES // 10**6} MB")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def decode(path: Path, encoding: str | None = None) -> tuple[str, str]:
    """The text, and its encoding if that is not Unicode. A file that is Unicode is read so, whatever `encoding` says."""
    data = read_bytes(path)
    try:
        "a".encode(encoding or "ascii")
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is not an encoding; examples are cp1250, cp1251 and shift_jis") from None
    unicode = _unicode_form(data)
    for each in (unicode, *([encoding] if encoding else _GUESSES)):
        try:
            text = data.decode(each).rstrip("\x1a")
        except UnicodeError:
            continue
        if "\0" not in text:
            return text, "" if each == unicode else each
    if encoding:
        raise InputError(f"{path}: this is not text in the encoding {encoding}")
    raise InputError(f"{path}: this is not a text file or an xlsx workbook; save it as CSV or xlsx")


def _unicode_form(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in data[:2]:
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8-sig"


def note_on_guess(name: str, text: str, encoding: str) -> str:
    """Shows a word as it was read, so that its writer can see whether it is garbled."""
    example = next((word[:30] for word in re.split(r"[ \t\r\n,;|]", text) if not word.isascii()), "")
    return (
        f"{name} is not Unicode, and was read in the Western encoding {encoding}, which gives {example!r}; "
        "if that is garbled, set encoding, such as cp1250 (Central European) or cp1251 (Cyrillic)"
    )
