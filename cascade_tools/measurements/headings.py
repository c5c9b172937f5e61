"""What a heading or a cell says: a role, the outcome of a test, or a value with its marks."""

import functools
import re
from typing import NamedTuple

from cascade.reading.numerals import is_number
from cascade.reading.text_table import StoredNumber
from cascade_tools.measurements import units, words

ROLES = ("strength", "stress")
# How a test ended.
EXACT = "exact"  # the piece failed at its value
RIGHT = "right"  # it survived its value
LEFT = "left"  # it failed below its value
INTERVAL = "interval"  # it failed between two values

PADDING = {"", "na", "nan", "n/a", "#n/a", "<na>", "null", "-", "--", "–", "—", ".", "*"}  # where there is no value
SIGNS = {">": RIGHT, ">=": RIGHT, "≥": RIGHT, "<": LEFT, "<=": LEFT, "≤": LEFT}

_DIGITS = r"[+−-]?(?:\d+(?:[.,'’ \xa0\u202f\u2009]\d+)*\.?|[.,]\d+)(?:[eE][+-]?\d+)?"
_MARKED = re.compile(rf"([<>]=?|[≤≥]|)\s*({_DIGITS})\s*(\D*|\D+[23])")
_RANGE = re.compile(
    rf"[\[(\]]?\s*({_DIGITS})\s*(?:[-–—~;…]|\.\.+|,\s|to|bis|à|a)\s*({_DIGITS})\s*[\])\[]?\s*(\D*|\D+[23])"
)
_BRACKETED_PAIR = re.compile(r"[\[(]([\d.]+),([\d.]+)[\])]()")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type
_BOTH_ANSWERS = re.compile(r"\b(yes no|y n|no yes|n y|ja nein|oui non|si no|or not|no of|nr of)\b")
_NEGATED = rf"{words.pattern('negation')} (?:\w+ (?:to )?)?"


class Written(NamedTuple):
    """A value as it was written: one number or the two ends of a range, with what stands around them."""

    numbers: tuple[str, ...]
    before: str = ""
    after: str = ""


def role_of(text: str) -> str | None:
    """The role that a text names, or None if it names neither or both."""
    strength = words.has("strength", text)
    stress = words.has("stress", text)
    if words.has("capacity", text) or (stress and words.has("at_failure", text)):
        return "strength"  # a load capacity, or a breaking load
    if strength == stress:
        return None
    return "strength" if strength else "stress"


def measured_role(heading: str) -> str | None:
    """The role of the values under a heading. A stress ratio or a load case is not a stress."""
    name = units.without_unit(heading)
    if words.is_only("stress_with_a_unit", name) and units.is_mechanical(units.unit_of(heading)):
        return "stress"
    if words.has("not_a_force", name):
        return None
    role = role_of(heading)
    return "strength" if role and outcome_of(name) == RIGHT else role  # a run-out load


def is_role(text: str) -> bool:
    """Whether a text names a role, and says nothing else."""
    return words.is_only("strength capacity stress", text) and role_of(text) is not None


def is_plainly_a_role(text: str) -> bool:
    """Whether a text is a role with its usual adjectives, as `applied load (kN)` is. `stress relieved` may be the name of a batch."""
    name = units.without_unit(text)
    return words.is_only("strength capacity stress at_failure applied adjective", name) and bool(role_of(name))


def names_both_roles(text: str) -> bool:
    return words.has("strength capacity", text) and words.has("stress", text) and text.count(" ") > 0


@functools.lru_cache(maxsize=10_000)
def outcome_of(text: str) -> str | None:
    """What words such as `run-out`, `did not fail` or `non-censored` say of a value; None if nothing, or two things."""
    name = _BOTH_ANSWERS.sub("", words.spaced(text))
    if words.has("left_censored", name):
        return None if re.search(_NEGATED + words.pattern("left_censored"), name) else LEFT
    if words.has("interval_censored", name) and (words.has("survived", name) or " " not in name):
        return INTERVAL
    said = set()
    for kind, plainly, negated in (("survived", RIGHT, EXACT), ("failed", EXACT, RIGHT)):
        for found in re.finditer(rf"({_NEGATED})?{words.pattern(kind)}( free| none)?", name):
            said.add(negated if found[1] or found[2] else plainly)
    both = said == {EXACT} and words.has("passed", name)  # "pass/fail"
    return said.pop() if len(said) == 1 and not both else None


def may_be_censored(remark: str) -> bool:
    """Whether a remark speaks of censoring, even if it says two things, as `stopped before failure` does."""
    said = outcome_of(remark)
    return said in (RIGHT, LEFT) or (said is None and words.has("survived", remark))


def written(text: str) -> Written | None:
    """The parts of `352`, `>420`, `420+`, `352 MPa` or `340-350`; None if the text is nothing of the kind."""
    if isinstance(text, StoredNumber):
        return Written((text,), *text.marks)
    text = text.translate(_FULL_WIDTH)
    if (found := _MARKED.fullmatch(text)) and is_number(found[2]):
        return Written((found[2],), found[1], found[3])
    found = _BRACKETED_PAIR.fullmatch(text) or _RANGE.fullmatch(text)
    if found and is_number(found[1]) and is_number(found[2]):
        return Written(found.group(1, 2), "", found[3])
    return None


def numbers_in(text: str) -> tuple[str, ...]:
    if not text.strip("0123456789.,"):  # the usual cell, the short way
        return (text,)
    return parts.numbers if (parts := written(text)) else ()


def is_value(text: str) -> bool:
    """Whether a cell is a number or a range, with at most a mark, a unit or an outcome beside it."""
    if (parts := written(text)) is None:
        return False
    after = parts.after.strip("+-*†() ")
    return not after or isinstance(text, StoredNumber) or units.is_unit(after) or outcome_of(after) is not None
