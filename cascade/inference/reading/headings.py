"""What the words in a file of measurements mean: a role, a unit, censoring, or a summary."""

import re

from cascade.files.spreadsheet import plain

ROLES = ("strength", "stress")
_ROLE_WORDS = {
    "strength": {"strength", "strengths", "resistance", "resistances", "capacity", "capacities", "uts"},
    "stress": {"stress", "stresses", "load", "loads", "demand", "demands"},
}
_AT_FAILURE = {"breaking", "break", "failure", "ultimate", "fracture", "rupture", "yield", "proof"}
_NOT_A_FORCE = {"ratio", "rate", "factor", "cycles", "time", "unit", "units", "type", "case", "mode"}
LABEL_WORDS = {"id", "no", "nr", "number", "specimen", "sample", "test", "index", "run", "batch", "lot", "date"}
VALUE_WORDS = {"value", "values", "measurement", "reading", "result"}
_CENSORED = {"censored", "censoring", "censor", "cens", "suspended", "suspension", "runout", "survived", "unbroken"}
_OBSERVED = {"failed", "fail", "failure", "event", "observed", "broke", "broken", "fractured", "uncensored"}
_YES, _NO = {"1", "1 0", "yes", "y", "true", "t", "x", "wahr"}, {"0", "0 0", "no", "n", "false", "falsch"}
_SUMMARY = re.compile(
    r"\b((sub)?total|sum|mean|average|avg|median|min|minimum|max|maximum|count|s ?d|std|stdev|deviation|cov|cv)\b"
)
_UNIT = re.compile(
    r"[kmgh]?pa|[kmd]?n|[km]?psi|ksi|k?ips?|lbf?s?|kgf?|tonnes?|tons?|m?bar|[kmuμ]?v|[km]?a|[km]?n ?m|[km]?n m?m2"
    r"|[cmkμ]?m|[km]?j|[km]?w|hours?|minutes?|seconds?|days?|(kilo)?cycles|(kilo|mega|giga)?(newtons?|pascals?)"
)
_REMARK = re.compile(r"[xy]|\w+ed|rm|max|min|peak|raw|service|test")  # in brackets, but no unit
_EQUAL_UNITS = {"nmm2": "mpa", "mnm2": "mpa", "knm2": "kpa", "nm2": "pa", "knmm2": "gpa"}
_BRACKETS = re.compile(r"[(\[]\s*([^)\]]+?)\s*[)\]]")


def words_of(text: str) -> set[str]:
    spaced = plain(re.sub(r"(?<=[a-z]{4})(?=[A-Z])", " ", text))
    return set(spaced.replace("run out", "runout").split())


def role_of(text: str) -> str | None:
    words = words_of(text)
    strength, stress = (bool(words & _ROLE_WORDS[role]) for role in ROLES)
    if words & {"capacity", "resistance"} or (stress and words & _AT_FAILURE):
        return "strength"  # a load capacity, or a breaking load
    return None if strength == stress else "strength" if strength else "stress"


def measured_role(heading: str) -> str | None:
    """The role of the values under a heading. A stress ratio or a load case is not a stress."""
    words = words_of(without_unit(heading))
    return None if words & (_NOT_A_FORCE | {"id", "no", "number"}) else role_of(heading)


def is_role(text: str) -> bool:
    return any(plain(text) in words for words in _ROLE_WORDS.values())


def is_summary(text: str) -> bool:
    return len(text.split()) <= 3 and bool(_SUMMARY.search(plain(text)))


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(plain(text)))


def unit_of(heading: str) -> str:
    """The unit in `Strength (MPa)`, `strength [MPa]`, `strength / MPa` or `strength_mpa`; or ""."""
    bracketed = _BRACKETS.findall(heading)
    tails = [heading[gap.end() :] for gap in re.finditer(r"[\s_,/.-]+|(?<=[a-z]{4})(?=[A-Z])", heading)]
    unknown = [text for text in bracketed if not _REMARK.fullmatch(plain(text))]
    return next(iter([*filter(is_unit, bracketed + tails), *unknown]), "")


def without_unit(heading: str) -> str:
    unit = unit_of(heading)
    return plain("".join(heading.rsplit(unit, 1)) if unit else heading)


def same_unit(one: str, other: str) -> bool:
    """Letter case is ignored, except where it tells milli from mega."""
    spelt = (plain(unit).replace(" ", "") for unit in (one, other))
    milli = [bool(re.match("m[A-Z]", unit)) for unit in (one, other)]
    mega = [unit.startswith("M") for unit in (one, other)]
    return len({_EQUAL_UNITS.get(unit, unit) for unit in spelt}) == 1 and not (any(milli) and any(mega))


def flag_kind(heading: str, cells: list[str]) -> str | None:
    """For a column that marks censoring: whether "yes" means "censored" or "observed"; "status" if words tell."""
    for digit, word in re.findall(
        r"\b([01]|y|n|yes|no)\s*[=:]\s*(\w+)", heading.lower()
    ):  # a legend: (0 = censored)
        if word in _CENSORED | _OBSERVED:
            return "censored" if (word in _CENSORED) == (digit in _YES) else "observed"
    words = words_of(_BRACKETS.sub("", heading)) - _ROLE_WORDS["strength"] - _ROLE_WORDS["stress"]
    values = [plain(cell) for cell in cells]
    flag_like = sum(is_censored(cell, "censored") is not None for cell in cells) > len(cells) / 2
    if words & _CENSORED:
        return "observed" if "not" in words else "censored"
    if words & _OBSERVED and flag_like:
        return "censored" if "not" in words else "observed"
    telling = any(words_of(value) & _CENSORED for value in set(values)) or set(values) in ({"f", "s"}, {"f", "c"})
    return "status" if words & {"status", "state", "outcome"} or telling else None


def is_censored(text: str, kind: str) -> bool | None:
    """What a cell of a censoring column says, or None if that is unclear."""
    word = plain(text) if not text.startswith("-") else "?"
    if word in _CENSORED | {"right", "right censored", "run out", "c", "s"}:
        return True
    if word in _OBSERVED | {"exact"} or (word == "f" and kind != "observed"):  # f is "failed", or "false"
        return False
    if kind == "status" or (not text and kind == "observed"):
        return None
    if word in _YES or word in _NO or not text:
        return (word in _YES) == (kind == "censored")
    return None


def bare(text: str) -> str:
    """A value without the sign that marks it as censored."""
    if text[:1] in (">", "≥"):
        return text[1:].removeprefix("=").lstrip()
    return text[:-1].rstrip() if text[-1:] == "+" else text
