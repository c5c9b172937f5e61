"""What the heading of a column of measurements says: its role, its unit, or that it marks censoring."""

import re

from cascade.reporting.spreadsheet import plain

ROLES = ("strength", "stress")
_ROLE_WORDS = {
    "strength": {"strength", "strengths", "resistance", "resistances", "capacity", "capacities"},
    "stress": {"stress", "stresses", "load", "loads", "demand", "demands"},
}
_AT_FAILURE = {"breaking", "break", "failure", "ultimate", "fracture", "rupture", "yield"}
_CENSORED = {"censored", "censoring", "censor", "cens", "suspended", "suspension", "runout", "survived"}
_OBSERVED = {"failed", "event", "observed", "broke", "broken", "uncensored"}
_YES, _NO = {"1", "1 0", "yes", "y", "true", "t", "x", "wahr"}, {"0", "0 0", "no", "n", "false", "falsch"}
_UNIT = re.compile(
    r"[kmgh]?pa|[kmd]?n|[km]?psi|ksi|k?ips?|lbf?s?|kgf?|tonnes?|tons?|m?bar|[kmu]?v|[km]?a|[km]?n ?m|[km]?n m?m2"
    r"|[cmk]?m|[km]?j|[km]?w|hours?|minutes?|seconds?|days?|(kilo)?cycles|(kilo|mega|giga)?(newtons?|pascals?)"
)


def role_of(text: str) -> str | None:
    words = set(plain(re.sub(r"(?<=[a-z]{4})(?=[A-Z])", " ", text)).split())
    roles = [role for role in ROLES if words & _ROLE_WORDS[role]]
    if roles == ["stress"] and words & _AT_FAILURE:
        return "strength"  # a breaking load
    return roles[0] if len(roles) == 1 else None


def is_role(text: str) -> bool:
    return any(plain(text) in words for words in _ROLE_WORDS.values())


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(plain(text)))


def unit_of(heading: str) -> str:
    """The unit in `Strength (MPa)`, `strength [MPa]`, `strength / MPa` or `strength_mpa`; or ""."""
    if match := re.search(r"[(\[]\s*([^)\]]+?)\s*[)\]]", heading):
        return match[1]
    tails = (heading[gap.end() :] for gap in re.finditer(r"[\s_,/.-]+|(?<=[a-z]{4})(?=[A-Z])", heading))
    return next((tail for tail in tails if is_unit(tail)), "")


def same_unit(one: str, other: str) -> bool:
    return len({plain(unit).replace(" ", "").replace("nmm2", "mpa") for unit in (one, other)}) == 1


def flag_kind(heading: str) -> str | None:
    """Whether "yes" under this heading means "censored" or "observed"; "status" if only words can tell."""
    words = set(plain(heading).split())
    if words & _CENSORED:
        return "observed" if "not" in words else "censored"
    others = words - _ROLE_WORDS["strength"] - _ROLE_WORDS["stress"] - {"is"}
    if (
        len(words - others) == 0
        and others == {"failure"}
        or (others and others <= _OBSERVED - {"observed"})
        or words == {"observed"}
    ):
        return "observed"
    return "status" if others in ({"status"}, {"state"}, {"outcome"}) else None


def is_censored(text: str, kind: str) -> bool | None:
    """What a cell of a censoring column says, or None if that is unclear."""
    word = plain(text) if not text.startswith("-") else "?"
    if word in _CENSORED | {"right", "right censored", "run out", "c", "s"}:
        return True
    if word in _OBSERVED | {"failure", "fail", "exact"}:
        return False
    if word == "f" and kind != "observed":  # "false" or "failed"
        return False
    if kind == "status" or (not text and kind == "observed"):
        return None
    if word in _YES or word in _NO or not text:
        return (word in _YES) == (kind == "censored")
    return None
