"""Which column is the strength and which the stress, and whether the two can be compared."""

from collections.abc import Iterator

import numpy as np

from cascade.reading.text_table import AmbiguousFileError
from cascade_engine.errors import InputError
from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.headings import ROLES
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.reading_options import ReadingOptions
from cascade_tools.measurements.value_cautions import APART

LEAST_PAIRS = 8
IN_STEP = 0.98  # a correlation that loads in service would not have with strengths

Sides = dict[str, MeasuredColumn]


def assign_roles(found: list[MeasuredColumn], notes: list[str], two_files: bool, options: ReadingOptions) -> Sides:
    roles = [column.role for column in found]
    if len(found) > 2 or (len(found) == 2 and roles[0] == roles[1] and not two_files):
        listing = "; ".join(f"{column.heading!r} in {column.source}" for column in found)
        cause = f"more than one set of strengths or stresses: {listing}; keep one of each"
        raise AmbiguousFileError(f"{cause}, or set sheet", "sheet") if "[" in listing else InputError(cause)
    if len(found) == 1:
        columns = {_role_of_one(found[0], options): found[0]}
    else:
        stated = two_files and any(role in options.named for role in ROLES)  # of the first file and of the second
        reverse = not stated and _stresses_come_first(*found)
        columns = dict(zip(ROLES, found[::-1] if reverse else found, strict=True))
    for role, each in columns.items():
        if each.role != role:
            notes.append(f"{each.heading!r} in {each.file} is read as the {role}")
    return columns


def _role_of_one(column: MeasuredColumn, options: ReadingOptions) -> str:
    """A lone column holds strengths, unless those are known already, or it holds loads that are not those of tests."""
    if options.unwanted == "strength":
        return "strength" if column.role == "strength" else "stress"
    of_tests = (column.of_tests or options.pass_fail) and "stress" not in options.named
    return "stress" if column.role == "stress" and not of_tests else "strength"


def _stresses_come_first(first: MeasuredColumn, second: MeasuredColumn) -> bool:
    """Strengths come first, unless the files plainly say otherwise. A "peak load" may well be a test result."""
    if first.role == "strength" or (first.of_tests and second.role != "strength"):
        return False
    if second.role == "strength" or (second.of_tests and first.role == "stress"):
        return True
    says_stress = "stress" in words.spaced(f"{first.heading} {first.file}").split()
    return says_stress and first.role == "stress" and second.role is None


def compare(strength: MeasuredColumn, stress: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    """Stop if the two sides are in different units, and yield a caution for each lesser doubt."""
    if not options.same_unit:
        yield from _compare_units(strength, stress)
        yield from _compare_mentioned_units(strength, stress)
    yield from _compare_sizes(strength, stress, options)
    paired = strength.source == stress.source and np.array_equal(strength.rows, stress.rows)
    telling = (
        strength.rows.size >= LEAST_PAIRS and not strength.is_sorted
    )  # sorted columns are in step for no reason
    if paired and telling and np.corrcoef(strength.values, stress.values)[0, 1] > IN_STEP:
        cause = f"{stress.heading!r} was read as loads in service, but it rises and falls with {strength.heading!r}"
        yield f"{cause}; if both come from the same tests, set ignore_columns to {stress.heading!r}"


def _compare_units(strength: MeasuredColumn, stress: MeasuredColumn) -> Iterator[str]:
    scaled = units.scale_of(strength.unit) or units.scale_of(stress.unit)
    both_stated = strength.unit and stress.unit
    if (both_stated or scaled) and not units.same_unit(strength.unit, stress.unit):
        one, other = (f"{each.heading!r} in {each.unit or 'no stated unit'}" for each in (strength, stress))
        other = other if strength.source == stress.source else f"{stress.source} has {other}"
        advice = "convert one of them, or set same_unit to true if they are one unit"
        if strength.source == stress.source and strength.heading != stress.heading:
            advice += f", or ignore_columns to {stress.heading!r} if it belongs to the tests of strength"
        cause = f"the units in the header rows differ: {strength.source} has {one}, and {other}"
        raise AmbiguousFileError(f"{cause}; {advice}", "same_unit")
    for silent, stated in ((strength, stress), (stress, strength)):
        last_word = words.spaced(silent.heading).rpartition(" ")[2]  # may be a unit that is not known here
        known = words.has("strength capacity stress value at_failure adjective", last_word) or last_word.isdigit()
        if stated.unit and not silent.unit and headings.role_of(silent.heading) and not known:
            yield f"{silent.heading!r} was taken to be in {stated.unit}; set same_unit to true to confirm that"


def _compare_mentioned_units(strength: MeasuredColumn, stress: MeasuredColumn) -> Iterator[str]:
    """A sentence gives no unit to the values, but it may show that the two sides have different ones."""
    for silent, other in ((strength, stress), (stress, strength)):
        other_unit = other.unit or other.mentioned_unit
        in_doubt = silent.mentioned_unit and not silent.unit and units.is_mechanical(other_unit)
        if in_doubt and not units.same_unit(silent.mentioned_unit, other_unit):
            cause = f"{silent.heading!r} was taken to be in {other_unit}, though {silent.file} mentions {silent.mentioned_unit}"
            yield f"{cause}; write each unit in its heading, or set same_unit to true if they are one"
            return


def _compare_sizes(strength: MeasuredColumn, stress: MeasuredColumn, options: ReadingOptions) -> Iterator[str]:
    sizes = [abs(np.median(each.values)) for each in (strength, stress)]
    if not 0 < APART * min(sizes) < max(sizes):
        return
    small = strength if sizes[0] < sizes[1] else stress
    if small.may_be_thousands and not options.decimal:
        cause = f"{small.values[0]:.3f} could be {1000 * small.values[0]:.0f}, beside values near {max(sizes):g}"
        message = f"{small.source}, row {small.rows[0]}: {cause}; set decimal to '.' or ','"
        raise AmbiguousFileError(message, "decimal")
    if not options.same_unit:
        near = f"the strengths lie near {sizes[0]:g} and the stresses near {sizes[1]:g}"
        yield f"{near}, and were taken to be in one unit; set same_unit to true to confirm that"
