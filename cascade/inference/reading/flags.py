"""Columns that say how each test ended."""

import re
from dataclasses import dataclass

from cascade.files.cells import Table
from cascade.inference.reading import words
from cascade.inference.reading.fields import Field, answers, code_of
from cascade.inference.reading.headings import EXACT, INTERVAL, LEFT, RIGHT, outcome_of
from cascade.inference.reading.options import Options

_LETTERS = {"f": EXACT, "e": EXACT, "s": RIGHT, "c": RIGHT, "r": RIGHT, "l": LEFT, "i": INTERVAL}
_SIGNS = {
    "=": EXACT,
    ">": RIGHT,
    ">=": RIGHT,
    "≥": RIGHT,
    "<": LEFT,
    "<=": LEFT,
    "≤": LEFT,
    "right": RIGHT,
    "left": LEFT,
}
_CODE, _PHRASE = r"(-?\d|[^\W\d]|yes|no|true|false)", r"([^\W\d][^\d=:,;/()\[\]]+?)"
_LEGEND = re.compile(
    rf"(?<!\w){_CODE}\s*(?:[=:]|\sif\s|(?<=\d)\s*[-–]?)\s*{_PHRASE}(?=\s*(?:$|[\d,;/()\[\]]|\w\s*=))", re.I
)
_LEGEND_REVERSED = re.compile(rf"{_PHRASE}\s*[=:]\s*{_CODE}(?!\w|\s*=)", re.I)
_OPPOSITE = {RIGHT: EXACT, LEFT: EXACT, INTERVAL: EXACT, EXACT: RIGHT}


@dataclass
class Flag:
    field: Field
    meanings: dict[str, str | None]  # by cell, the blank one included; None where it is unclear
    caution: str = ""

    @property
    def only_left(self) -> bool:
        return outcome_of(self.field.name) == LEFT or set(self.meanings.values()) == {LEFT, EXACT}


def is_flag(field: Field, table: Table, options: Options) -> bool:
    """Whether a column is about how the tests ended, though its codes may be unclear."""
    levels = field.levels
    if not levels or field.says("person") or (field.says("label") and field.numbers_rows):
        return False
    told = {cell: outcome for cell in levels if (outcome := _told(cell, options))}
    if _legend(field, table) or (
        len(told) == len(levels) and {*told.values()} != {EXACT} and all(map(_is_terse, told))
    ):
        return True
    if field.says("remark"):
        return False
    if outcome_of(field.heading) or (field.says("failed") and field.says("survived passed")):
        few = len(levels) <= 4 and not any(field.numbers > 9)
        return (
            few
            and (outcome_of(field.heading) != EXACT or field.is_yes_or_no or bool(told or field.numbers.size))
            or field.mostly([*told])
            and _lettered(field) | (set(told.values()) != {EXACT})
        )
    if field.says("status") and not field.says("condition"):
        all_well = len(levels) == 1 and not field.numbers.size and not told and not _lettered(field)
        return not all_well and (
            not field.has_values
            or (len(levels) <= 4 and not any(field.numbers > 9) and not field.says("value"))
            or field.is_yes_or_no
        )
    passes = [cell for cell in levels if words.is_only("passed", cell)]
    mixed = len({*told.values()}) + bool(passes) > 1 and field.mostly([*{*told, *passes}])
    lettered = _lettered(field) and len(levels) > 1 and not field.says("label condition unit")
    return mixed or lettered or (options.pass_fail and field.says("passed"))


def _told(cell: str, options: Options) -> str | None:
    if options.pass_fail and words.is_only("passed", cell):
        return RIGHT
    return (
        outcome_of(cell)
        or _SIGNS.get(cell)
        or (_SIGNS.get(cell.lower()) if options.named.get("censored") else None)
    )


def _is_terse(cell: str) -> bool:
    return len(words.spaced(cell).split()) <= 3


def _lettered(field: Field) -> bool:
    """F for failed, with S for suspended or C for censored. Beside S, C could be `complete`."""
    codes = {*map(code_of, field.levels)}
    return codes <= {*_LETTERS} and ("f" in codes or codes in ({"s"}, {"c"})) and not {"c", "s"} <= codes


def _legend(field: Field, table: Table) -> dict[str, str]:
    """The codes that a heading explains, as in `Status (0 = survived)`, or that a note about the column does."""
    notes = [", ".join(cells) for _, cells in table.above]
    about = [
        note for note in notes if field.name and re.search(rf"\b{re.escape(field.name)}\b", words.spaced(note))
    ]
    for text in [field.heading, *(about or notes * field.says("status either_way"))]:
        pairs = _LEGEND.findall(text) or [pair[::-1] for pair in _LEGEND_REVERSED.findall(text)]
        legend = {code_of(code): outcome for code, phrase in pairs if (outcome := outcome_of(phrase))}
        if (
            legend
            and len(field.levels) <= 4
            and (text == field.heading or legend.keys() & map(code_of, field.levels))
        ):
            return legend
    return {}


def read_flag(field: Field, table: Table, options: Options, chosen: bool) -> Flag:
    """What each cell means. `chosen` says that the user named this column."""
    codes = {cell: code_of(cell) if cell in field.levels else "" for cell in {*field.cells}}
    if options.survived_value is not None and outcome_of(field.name) != LEFT:
        return _by_survived_value(field, table, codes, options)
    legend, answer = _legend(field, table), answers(field.levels)
    explained = {answers({code: 1})[code]: outcome for code, outcome in legend.items()}
    if_yes: str | None
    if True in explained or False in explained:
        if_yes = explained.get(True) or _OPPOSITE[explained[False]]
    else:
        unclear = field.says("status failed passed")
        assumed = (
            RIGHT
            if (chosen and not unclear) or (options.pass_fail and field.says("passed") and not field.says("failed"))
            else None
        )
        if_yes = outcome_of(field.heading) or assumed
    lettered = _lettered(field) and not (if_yes == EXACT and "s" in answer and "f" not in answer)

    def meaning(cell: str, code: str) -> str | None:
        if said := legend.get(code) or _told(cell, options) or _SIGNS.get(code):
            return said
        if answer.get(code) is not None and if_yes:
            return if_yes if answer[code] else _OPPOSITE[if_yes]
        if code == "none" and if_yes:
            return _OPPOSITE[if_yes]
        return _LETTERS.get(code) if lettered else None

    meanings = {cell: meaning(cell, code) for cell, code in codes.items()}
    said = {*meanings.values()} - {None}
    only_censored = bool(said) and EXACT not in said
    for cell, code in codes.items():
        if meanings[cell] is None and not code and (only_censored or if_yes in (RIGHT, LEFT)):
            meanings[cell] = EXACT
        elif meanings[cell] is None and chosen and RIGHT in said and not field.numbers.size and code not in legend:
            meanings[cell] = (
                EXACT if not code or len(code) > 1 else None
            )  # remarks, of which some tell of survivors
    coded = field.numbers.size and not legend and if_yes == RIGHT
    if coded and (field.says("either_way") or not outcome_of(field.heading)):
        reading = (
            f"under {field}, 1 was read as a survivor and 0 as a failure, but many data sets have it the other way"
        )
        return Flag(
            field, meanings, f"{reading}; set survived_value to 0 if 1 is a failure here, or to 1 to confirm"
        )
    return Flag(field, meanings)


def _by_survived_value(field: Field, table: Table, codes: dict[str, str], options: Options) -> Flag:
    survived = code_of(options.survived_value or "")
    if (answer := answers({survived: 1})[survived]) is not None and survived not in codes.values():
        survived = next(
            (code for code, same in answers(field.levels).items() if same is answer), survived
        )  # 0 for FALSE
    others = sorted(
        {code for cell, code in codes.items() if code and code != survived and not _told(cell, options)}
    )
    if survived not in codes.values() and (
        len(others) > 1 or (others and not field.numbers.size and not field.is_yes_or_no)
    ):
        cause = f"survived_value is {options.survived_value!r}, but {field} holds {', '.join(others[:6])}"
        raise table.error(None, cause, "survived_value")
    blank = EXACT if len({*codes.values()} - {""}) == 1 and survived in codes.values() else None
    meanings = {
        cell: RIGHT if code == survived else (_told(cell, options) or EXACT) if code else blank
        for cell, code in codes.items()
    }
    several = f"under {field}, {', '.join(others[:6])} were all read as failures at the value given"
    return Flag(field, meanings, several if len(others) > 1 else "")
