"""Find the unit in a heading, and tell whether two units are one. Values are never converted."""

import functools
import re
import unicodedata

from cascade_tools.measurements import words

_FORCE = (
    r"(?:[kmgh]?pa|(?:[kmd]|da)?n|[km]?psi[ag]?|[kt]si|psf|ksf|kips?|k?lbf?s?|ozf?|kgf?|gf|cn|kp|tf|m?bar[ag]?|atm|tonnes?|ton[sf]?"
    r"|mmhg|torr|dyn|kilo(?:gram|pond|pound)s?|pounds?|(?:kilo|mega|giga)?(?:newtons?|pascals?)|[кмг]?па|[км]?н|кгс|тс|兆帕|千牛)"
)
_LENGTH = r"(?:[cmkuμ]?m|in|inch|ft|[см]?м)"
_MECHANICAL = re.compile(rf"{_FORCE}(?:(?:/|per)?(?:sq)?{_LENGTH}-?[23]?|/d?tex)?|{_LENGTH}{_FORCE}|t/{_LENGTH}2")
_OTHER = re.compile(
    rf"{_LENGTH}[23]?|[kmuμ]?v(?:/{_LENGTH})?|[km]?[ajw]|k?hz|[gts%]|°[cf]|(?:micro|μ)strain|με|hours?|minutes?|seconds?|days?|(?:kilo)?cycles"
)
_TIMES = r"(?:(?<![a-z])x|[×*/÷])\s*"
_POWER = r"10\s*(?:\^|\*\*)\s*[-+−]?\d+|10[⁻⁰¹²³⁴-⁹]+|(?:10?)?e[-+]?\d+|1[,. ]?000(?:[,. ]?000)?s?|'?000s?"
_SCALE = re.compile(
    rf"(?:{_TIMES}|(?<![\w.,])(?<!at ))(?:{_POWER})(?!\d|\s*(?:h|hours|cycles|rpm|°c)\b)"
    rf"|(?:{_TIMES}|\b(?=[\d.,]+\s*(?:[km]?(?:n|pa)|psi|lbf?|kgf?)\b)(?<![.,]))(?:100?|0[.,]0*1)(?!\d)",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"[(\[{（［]\s*([^)\]}）］]+?)\s*[)\]}）］]")  # also those of East Asian keyboards
_WORD_START = re.compile(r"^|[\s_,/.-]+|(?<=[a-z]{4})(?=[A-Z])")
_REMARK = re.compile(r"[xy-]|\d+|y/n|\w+ed|.* .*", re.IGNORECASE)  # in brackets, but no unit
_SYNONYMS = {"kilo": "k", "mega": "m", "giga": "g", "newtons?": "n", "pascals?": "pa", "pounds?|lbs|lbf": "lb"}
_SYNONYMS |= {"kips": "kip", "kgf|kp$": "kg", "tonnes?": "t", "per|[/-]": ""}
_EQUAL = {"nmm2": "mpa", "mnm2": "mpa", "knm2": "kpa", "nm2": "pa", "knmm2": "gpa", "lbin2": "psi", "kpsi": "ksi"}
_EQUAL |= {"мпа": "mpa", "кпа": "kpa", "гпа": "gpa", "кн": "kn", "н": "n", "нмм2": "mpa"}


def _compact(text: str) -> str:
    return re.sub(r"[\s_.·*^()\[\]{}]", "", unicodedata.normalize("NFKC", text).casefold()).replace("−", "-")


def is_mechanical(text: str) -> bool:
    """Whether this is a unit of force, stress or moment."""
    return bool(_MECHANICAL.fullmatch(_compact(text)))


def is_per_area(unit: str) -> bool:
    return is_mechanical(unit) and bool(re.search("pa|si|sf|па|sq|2$", _compact(unit)))


@functools.lru_cache(maxsize=1_000)
def is_unit(text: str) -> bool:
    return is_mechanical(text) or bool(_OTHER.fullmatch(_compact(text)))


def scale_of(text: str) -> str:
    """The `x1000`, `10³`, `thousands` or `log` in a heading; or ""."""
    found = _SCALE.search(text.replace("_", " ")) or re.search(words.pattern("scale"), words.spaced(text))
    return found[0].strip() if found else ""


def unit_of(heading: str) -> str:
    """The unit in `Strength (MPa)`, `strength / MPa`, `strength_mpa` or `MPa`, after its scale if it has one; or ""."""
    return " ".join(filter(None, (scale_of(heading), _bare_unit(_SCALE.sub(" ", heading).strip()))))


def _bare_unit(heading: str) -> str:
    bracketed = _BRACKETS.findall(heading)
    outside = _BRACKETS.sub("", heading).strip()
    parts = [*bracketed, outside]
    tails = [part[gap.end() :] for part in parts for gap in _WORD_START.finditer(part)]
    pieces = [piece for part in parts for piece in re.split(r"[\s_,;]+", part)]
    quotients = [piece for piece in pieces if re.fullmatch(rf"\w+/{_LENGTH}[23]?|{_FORCE}/\w+", _compact(piece))]
    known = [text for text in tails if is_unit(text) and _stands_as_a_unit(text, bracketed)]
    within = [piece for piece in pieces if is_mechanical(piece) and len(piece) > 1]
    unknown = [text for text in bracketed if _may_be_a_unit(text)]
    likeliest_first = [*filter(is_mechanical, known), *quotients, *within, *known, *unknown]
    return likeliest_first[0].strip("._") if likeliest_first else ""


def _stands_as_a_unit(text: str, bracketed: list[str]) -> bool:
    """One letter outside brackets is more often a name, as in `Strength A`."""
    return len(text) > 1 or text in bracketed or text in ("N", "t", "%")


def _may_be_a_unit(bracketed: str) -> bool:
    """Unknown text in brackets is a unit, unless it is a remark such as `(measured)`."""
    is_remark = _REMARK.fullmatch(bracketed) or words.has("scale stress strength at_failure adjective", bracketed)
    return "%" in bracketed or not is_remark


def without_unit(heading: str) -> str:
    """The rest of a heading, in plain words."""
    heading = _SCALE.sub(" ", heading).strip()
    unit = _bare_unit(heading)
    return words.spaced("".join(heading.rsplit(unit, 1)) if unit else heading)


def same_unit(one: str, other: str) -> bool:
    """Letter case is ignored, except where it tells milli from mega."""
    milli = any(re.match("m[A-Z][a-z]?$", unit) for unit in (one, other))
    mega = any(re.match("M[A-Z]", unit) for unit in (one, other))
    return _standard(one) == _standard(other) and not (milli and mega)


def _standard(unit: str) -> tuple[str, str]:
    scale = scale_of(unit)
    spelt = _compact(unit.replace(scale, "", 1))
    for synonym, usual in _SYNONYMS.items():
        spelt = re.sub(synonym, usual, spelt)
    return _compact(scale).lstrip("x×"), _EQUAL.get(spelt, spelt)
