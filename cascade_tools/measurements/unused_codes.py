"""An unused column of a few codes may tell failures from survivors, or strengths from stresses."""

import re

import numpy as np

from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.headings import RIGHT
from cascade_tools.measurements.text_column import code_of
from cascade_tools.measurements.unused_cells import AS_FLAG, UnusedCells

MOST_OUTCOMES = 3  # different words, in a column that says how tests ended
_CODE = re.compile(r"-?\w{1,4}|\D{1,2}")  # such as 0, 20, C1, BRK or a sign
_MARK = re.compile(r"-?\d|\D{1,2}")  # a lone code among blanks is shorter, or it would be any short remark


def check_survivors(unused: UnusedCells, one_role: bool) -> list[str]:
    """Stop at a column that is likely to mark survivors, and give a caution for one that may."""
    groups = unused.groups.values()
    censored = unused.read.censored
    if len(groups) < 2 or any(np.array_equal(rows, censored) for rows in groups):
        return []  # it tells no pieces apart, or it repeats what was read
    if _is_like_a_flag(unused) or _marks_tied_largest(unused):
        unused.stop(f"{unused.description}, which may mark survivors", AS_FLAG)
    if unused.read.counts[RIGHT] or any(not flag.only_left for flag in unused.where.flags):
        return []  # the file marks its survivors elsewhere
    if unused.where.role == "stress" and not one_role:
        return []  # these are loads in service
    if _has_two_codes(unused) or _has_few_unknown_words(unused):
        use = f"if it tells failures from survivors, set {AS_FLAG} to {unused.column}"
        return [f"{unused.description}, and was not used; {use}, or else ignore_columns"]
    return []


def _is_like_a_flag(unused: UnusedCells) -> bool:
    """Whether it holds yes or no, or the usual numbers of a flag, under a heading that does not explain them."""
    column = unused.column
    if unused.harmless or column.says("valid invalid"):
        return False
    if column.is_yes_or_no:
        return True
    recur = len(column.levels) < unused.read.values.size
    usual_numbers = column.whole and column.numbers.max() <= 2
    return recur and (usual_numbers or (column.is_coded and words.is_only("code", column.heading)))


def _marks_tied_largest(unused: UnusedCells) -> bool:
    """Whether a word stands beside the tied largest values alone. Values pile up where a rig reached its limit."""
    if _has_digits(unused) or (unused.harmless and not unused.column.says("remark kind")):
        return False
    values = unused.read.values
    largest = (values == values.max()) & ~unused.read.censored
    return largest.sum() > 1 and any(np.array_equal(rows, largest) for rows in unused.groups.values())


def _has_two_codes(unused: UnusedCells) -> bool:
    """Whether it holds two codes, such as 0 and 1 or A and B, or one code among blanks."""
    column = unused.column
    codes = {code_of(level) for level in unused.levels}
    if len(codes) > 2 or (len(codes) == 1 and "" not in unused.groups) or unused.cells.size <= 2:
        return False
    if column.is_yes_or_no:
        return True
    if column.numbers.size and units.is_unit(column.unit):
        return False  # a quantity, such as a thickness of 2 or 3 mm
    if len(codes) == 1:
        return all(map(_MARK.fullmatch, codes))
    return all(map(_CODE.fullmatch, codes)) or any(map(headings.may_be_censored, unused.levels))


def _has_few_unknown_words(unused: UnusedCells) -> bool:
    """Whether a few words recur under an unknown heading. They may be outcomes in another language."""
    few = len(unused.groups) <= min(MOST_OUTCOMES, unused.read.values.size - 2)
    return few and not unused.harmless and not _has_digits(unused)


def _has_digits(unused: UnusedCells) -> bool:
    return any(map(str.isdigit, "".join(unused.levels)))


def check_roles(unused: UnusedCells) -> list[str]:
    """Beside a lone column of values, cells that were too unclear to use may tell strengths from stresses."""
    column = unused.column
    if len(unused.levels) < 2 or column.says("remark"):
        return []
    names_a_role = column.has_both_roles or any(map(headings.is_role, column.roles))
    if names_a_role or _holds_two_kinds(unused):
        advice = "if it tells strengths from stresses, write strength or stress in each row"
        return [f"{unused.description}, and its rows were read as one sample; {advice}"]
    return []


def _holds_two_kinds(unused: UnusedCells) -> bool:
    # Strengths are often headed "stress", so only the heading "strength" settles the matter.
    if len(unused.levels) != 2 or unused.where.values.role == "strength":
        return False
    unknown_words = not unused.harmless and not unused.column.numbers.size
    return unknown_words or words.is_only("kind grouping", unused.column.name)
