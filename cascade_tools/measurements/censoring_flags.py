"""Columns that say how each test ended."""

import re
from dataclasses import dataclass

import numpy as np

from cascade_tools.measurements import words
from cascade_tools.measurements.headings import EXACT, INTERVAL, LEFT, RIGHT, SIGNS, may_be_censored, outcome_of
from cascade_tools.measurements.reading_options import ReadingOptions
from cascade_tools.measurements.text_column import MOST_WORDS, FileColumn, answer_of, code_of

_LETTERS = {"f": EXACT, "e": EXACT, "s": RIGHT, "c": RIGHT, "r": RIGHT, "l": LEFT, "i": INTERVAL}
_OPPOSITE: dict[str | None, str] = {RIGHT: EXACT, LEFT: EXACT, INTERVAL: EXACT, EXACT: RIGHT}
_PLAIN_WORDS = "survived failed negation filler strength capacity stress label status yes no"
_CODE = r"(-?\d|[^\W\d]|yes|no|true|false)"
_PHRASE = r"([^\W\d][^\d=:,;/()\[\]]+?)"
_PHRASE_END = r"(?=\s*(?:$|[\d,;/()\[\]]|\b\w\s*=))"
_LEGEND = re.compile(rf"(?<!\w){_CODE}\s*(?:[=:]|\sif\s|(?<=\d)\s*[-–]?)\s*{_PHRASE}{_PHRASE_END}", re.IGNORECASE)
_LEGEND_REVERSED = re.compile(rf"{_PHRASE}\s*[=:]\s*{_CODE}(?!\w|\s*=)", re.IGNORECASE)

Meanings = dict[str, str | None]  # by cell, the blank one included; None where it is unclear


@dataclass(eq=False)
class Flag:
    """A column of outcomes, with what each of its cells means."""

    column: FileColumn
    meanings: Meanings
    caution: str = ""

    @property
    def only_left(self) -> bool:
        """Whether it is silent about survivors."""
        return outcome_of(self.column.name) == LEFT or {*self.meanings.values()} == {LEFT, EXACT}

    @property
    def of_tests(self) -> bool:
        """Whether it speaks of pieces that failed or survived. A gauge at its limit makes a load "censored" too."""
        said = " ".join([self.column.name, *self.column.levels]).lower()
        return not (re.search("[cz]ens|[<>≤≥]", said) or words.has("of_a_gauge", said) or self.only_left)


def is_flag(column: FileColumn, options: ReadingOptions) -> bool:
    """Whether a column is about how the tests ended, though its codes may be unclear."""
    if column.says("person") or (column.numbers.size and not column.is_coded):
        return False
    if _legend(column) or _cells_tell(column, options):
        return True
    if column.says("remark") or (column.says("count number") and np.any(column.numbers > 1)):
        return False
    if words.is_only("survived failed passed left_censored negation status yes no", column.heading):
        # A status that is the same word for every piece, such as OK, tells no two apart.
        cell, *others = column.levels
        neutral = len(cell) > 1 and not (others or outcome_of(cell) or column.is_yes_or_no) and column.filled.all()
        telling = column.says("survived failed left_censored status") or options.pass_fail
        return telling and not (neutral and words.is_only("status", column.heading))
    if outcome_of(column.heading) or column.says("status"):  # among other words: "bond censored", "failure type"
        plain_codes = column.is_yes_or_no or (column.says("survived") and column.is_coded)
        return plain_codes or (_is_lettered(column) and not column.says("kind"))
    return _is_lettered(column) and len(column.levels) > 1 and not column.says("label condition unit")


def _cells_tell(column: FileColumn, options: ReadingOptions) -> bool:
    """Whether the cells themselves name outcomes, whatever the heading."""
    short = [cell for cell in column.levels if len(cell.split()) <= MOST_WORDS]
    told = {cell: said for cell in short if (said := _told(cell, options))}
    if column.says("remark"):
        return len(told) == len(column.levels) and {*told.values()} != {EXACT}
    passes = [cell for cell in column.levels if words.is_only("passed", cell)]
    both_ways = len({*told.values()}) + bool(passes) > 1 or bool(told.keys() & SIGNS.keys())
    return both_ways and column.mostly({*told, *passes}) and not column.says("condition")  # intact or broken rock


def _told(cell: str, options: ReadingOptions) -> str | None:
    """The outcome that a cell names in words or by a sign, or None."""
    if words.has("passed", cell) and words.is_only("passed negation", cell):
        if words.has("negation", cell):
            return EXACT
        return RIGHT if options.pass_fail else None  # or it only met a limit
    return outcome_of(cell) or (EXACT if cell == "=" else SIGNS.get(cell))


def _is_lettered(column: FileColumn) -> bool:
    """F for failed, with S for suspended or C for censored. Beside S, C could be `complete`."""
    codes = column.codes
    return codes <= {*_LETTERS} and ("f" in codes or codes in ({"s"}, {"c"})) and not {"c", "s"} <= codes


def _legend(column: FileColumn) -> Meanings:
    """The codes that a heading explains, as in `Status (0 = survived)`, or that a note about the column does."""
    if len(column.levels) > 4:
        return {}
    notes = [", ".join(cells) for _, cells in column.table.around]
    about = [note for note in notes if column.name and f" {column.name} " in f" {words.spaced(note)} "]
    for text in [column.heading, *(about or (notes if column.says("status either_way") else []))]:
        pairs = _LEGEND.findall(text) or [pair[::-1] for pair in _LEGEND_REVERSED.findall(text)]
        legend: Meanings = {code_of(code): said for code, gloss in pairs if (said := _explained(gloss, column))}
        if legend and (text == column.heading or legend.keys() & column.codes):
            return legend
    return {}


def _explained(phrase: str, column: FileColumn) -> str | None:
    """A legend names an outcome, or answers its heading, as in `censored (0 = yes)`."""
    asked = outcome_of(column.name)
    answer = answer_of(code_of(phrase.strip()))
    if asked and answer is not None:
        return asked if answer else _OPPOSITE[asked]
    return outcome_of(phrase)


def read_flag(column: FileColumn, options: ReadingOptions, chosen: bool, of_stresses: bool) -> Flag:
    """What each cell means. `chosen` says that the user named this column."""
    flag = _as_written(column, options, chosen)
    clear = None not in flag.meanings.values() and not flag.caution
    not_about_survivors = flag.only_left or (of_stresses and not flag.of_tests)
    if options.survived_value is None or (clear and not_about_survivors):
        return flag
    return _by_survived_value(column, options)


def _as_written(column: FileColumn, options: ReadingOptions, chosen: bool) -> Flag:
    legend = _legend(column)
    if_yes, sure = _yes_means(column, legend, options.pass_fail, chosen)
    by_code = _usual_codes(column, if_yes)
    meanings: Meanings = {}
    for cell in set(column.cells):
        code = code_of(cell)
        meanings[cell] = legend.get(code) or _told(cell, options) or by_code.get(code)
    if if_yes == EXACT and column.codes <= {"x", "✓", "✔"}:  # only the failures are ticked
        meanings[""] = RIGHT
    if chosen:  # the user has confirmed what a remark only suggests
        meanings |= {cell: RIGHT for cell, kind in meanings.items() if not kind and may_be_censored(cell)}
    meanings |= dict.fromkeys(_unmarked_failures(column, meanings, if_yes, chosen), EXACT)
    in_doubt = column.is_yes_or_no and not sure
    return Flag(column, meanings, _caution_on_reading(column, if_yes) if in_doubt else "")


def _usual_codes(column: FileColumn, if_yes: str | None) -> dict[str, str]:
    """What the codes of a column mean where no legend explains them."""
    by_code = {"right": RIGHT, "left": LEFT, "none": EXACT}
    may_be_si = if_yes == EXACT and column.codes == {"s"}
    if _is_lettered(column) and not may_be_si:
        by_code |= _LETTERS
    if if_yes:
        answers = column.answers | {"none": False}
        by_code |= {code: if_yes if yes else _OPPOSITE[if_yes] for code, yes in answers.items() if yes is not None}
    return by_code


def _unmarked_failures(column: FileColumn, meanings: Meanings, if_yes: str | None, chosen: bool) -> list[str]:
    """Where only the censored values are marked, by a code or in a remark, the other cells stand for failures."""
    unclear = [cell for cell, kind in meanings.items() if not kind]
    said = set(meanings.values()) - {None}
    of_remarks = column.says("remark") or not (column.is_coded or column.whole)
    if chosen and of_remarks and RIGHT in said:
        return unclear
    if if_yes in (RIGHT, LEFT) or (said and EXACT not in said):
        return [cell for cell in unclear if cell not in column.levels]  # the blanks
    return []


def _caution_on_reading(column: FileColumn, if_yes: str | None) -> str:
    yes, no = ("1", "0") if column.numbers.size else ("yes", "no")
    survivor, failure = (no, yes) if if_yes == EXACT else (yes, no)
    reading = f"under {column}, {survivor} was read as a survivor and {failure} as a failure"
    advice = f"set survived_value to {failure} to reverse that, or to {survivor} to confirm it"
    return f"{reading}, which the heading leaves in doubt; {advice}"


def _yes_means(column: FileColumn, legend: Meanings, pass_fail: bool, chosen: bool) -> tuple[str | None, bool]:
    """What 1 or yes says of a piece, and whether that is beyond doubt. An unknown word may reverse a heading."""
    explained = {answer_of(code): said for code, said in legend.items()}
    if True in explained or False in explained:
        return explained.get(True) or _OPPOSITE[explained[False]], True
    if said := outcome_of(column.heading):
        plain = words.is_only(_PLAIN_WORDS, column.heading) or (chosen and said == RIGHT) or said == LEFT
        either_way = column.says("either_way") and said == RIGHT and column.numbers.size > 0
        return said, plain and not either_way
    if pass_fail and column.says("passed") and not column.says("failed"):
        return RIGHT, True
    if chosen and not column.says("status failed passed"):
        return RIGHT, False
    return None, True


def codes_for(column: FileColumn, value: str) -> set[str]:
    """The codes of a column that a user means by this value: 0 stands for FALSE too."""
    code = code_of(value)
    if code in column.codes:
        return {code}
    return {each for each, yes in column.answers.items() if yes is not None and yes == answer_of(code)}


def _by_survived_value(column: FileColumn, options: ReadingOptions) -> Flag:
    survived = codes_for(column, str(options.survived_value))
    others = sorted({code_of(cell) for cell in column.levels if not _told(cell, options)} - survived)
    all_failed = not others or (len(others) == 1 and (column.whole or column.is_yes_or_no))
    if not survived and not all_failed:
        cause = f"survived_value is {options.survived_value!r}, but {column} holds {', '.join(others[:6])}"
        raise column.table.error(None, cause, "set survived_value to one of those")
    meanings: Meanings = dict.fromkeys(column.cells, EXACT if survived == column.codes else None)
    for cell in column.levels:
        meanings[cell] = RIGHT if code_of(cell) in survived else _told(cell, options) or EXACT
    several = f"under {column}, {', '.join(others[:6])} were all read as failures at the value given"
    return Flag(column, meanings, several if len(others) > 1 else "")
