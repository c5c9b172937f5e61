"""Whether formulas make a law, tried numerically across the support. Each check returns the fault, or ""."""

from collections.abc import Collection
from typing import Any

import numpy as np
import sympy
from numpy import ndarray

from cascade_engine.errors import AccuracyError
from cascade_engine.formula_laws.evaluation import Formula, evaluate
from cascade_engine.formula_laws.forms import LOWER, UPPER, Forms, derivative, table_of
from cascade_engine.formula_laws.signs import may_be_negative
from cascade_engine.formula_laws.tail_limits import ROUNDED_CONSTANT, TOLERANCE, left_at_end
from cascade_engine.tails.consistency import NotALaw
from cascade_engine.tails.tabulated import tabulate

# Points of the support, as SupportTransform's u. Each row is a point, and each column will be a law.
NEAR = np.linspace(-25, 25, 501)[:, None]
FEWER_NEAR = NEAR[::4]
THREE_NEAR = NEAR[::250]
TRIALS = np.array([0.71, 1.63, 2.87, 0.37, 4.3])  # none is 1 or 2, at which many misprints vanish
TRIALS_SPAN = 5  # a finite range is laid over the trial values from 0 to this
FALLING_TRIALS = (0.13, 0.83, 3.9)  # each starts a set in which every parameter is a little under the one before
SMALLEST_DISAGREEMENT = 1e-100  # of probability
CHECKED_SINGLY = 2  # laws of an array that also get the slow checks
BLOCK = 1024  # laws checked at once
ADVICE = "Check the formula and its signs, `support`, and the ranges of the parameters"
FULL_NAMES = {"cdf": "distribution function", "sf": "survival function"}


@np.errstate(all="ignore")
def check_definition(forms: Forms, given: set[str]) -> None:
    """Refuse formulas that disagree, or that are a law at none of some trial values of the parameters.

    A formula may be a law at some values only. So each value is checked again when it is used.
    `given` names the forms that the user wrote.
    """
    _find_one_law(forms, given)
    if len(given) == 1:
        return
    for shapes in _trial_values(forms.ranges):
        if is_law(forms, *shapes) and (found := _disagreement(forms, given, shapes)):
            raise NotALaw(found + _when(forms, shapes))


def _find_one_law(forms: Forms, given: set[str]) -> None:
    faults = []
    for shapes in _trial_values(forms.ranges):
        if found := _wrong_support(forms, shapes) or _fault(forms, shapes, given):
            faults.append(f"{found}{_when(forms, shapes)}. {ADVICE}")
            continue
        try:
            _check_total(forms, shapes, within=ROUNDED_CONSTANT)
            return
        except NotALaw as problem:  # a table is slow, so one wrong total decides
            raise NotALaw(f"{problem}{_when(forms, shapes)}. {ADVICE}") from None
        except AccuracyError as pole:
            faults.append(f"{pole}{_when(forms, shapes)}")
    raise NotALaw(faults[0])


@np.errstate(all="ignore")
def is_law(forms: Forms, *shapes: Any, at: ndarray = FEWER_NEAR) -> ndarray:
    """The checks that are quick enough for each step of a fit, for arrays of parameters."""
    columns = np.broadcast_arrays(*shapes)
    valid = np.ones(columns[0].shape if columns else (), bool)
    for start in range(0, valid.size, BLOCK):
        block = slice(start, start + BLOCK)
        laws = [each.flat[block] for each in columns]
        sound = valid.reshape(-1)[block]  # a view, so it writes into `valid`
        if forms.cdf:
            sound &= left_at_end(forms, LOWER, laws) == 0
            sound &= left_at_end(forms, UPPER, laws) == 0
        if may_be_negative(forms):
            _, least = _least_density(forms, laws, at)
            sound &= least >= 0
    return valid


@np.errstate(all="ignore")
def check_values(forms: Forms, *shapes: ndarray) -> None:
    """Refuse parameters at which the formulas are no law. Of an array, only a few get the slow checks."""
    valid = is_law(forms, *shapes, at=NEAR)
    invalid_first = np.argsort(valid, axis=None, kind="stable")
    for index in invalid_first[:CHECKED_SINGLY]:
        one = [np.broadcast_to(each, valid.shape).flat[index] for each in shapes]
        if found := _jump(forms, one) if valid.flat[index] else _fault(forms, one):
            raise NotALaw(found + _when(forms, one))
        try:
            _check_total(forms, one)
        except NotALaw as problem:
            raise NotALaw(f"{problem}{_when(forms, one)}") from None
        except AccuracyError:
            pass  # A pole can hide a part of a right total. Such a law is refused when its tails are asked for.


def _fault(forms: Forms, shapes: list[float], given: Collection[str] = ()) -> str:
    """Why the formulas are no law at these values."""
    return _limit_fault(forms, shapes, given) or _density_fault(forms, shapes) or _jump(forms, shapes)


def _trial_values(ranges: tuple[tuple[float, float], ...]) -> list[list[float]]:
    def placed(value: float, low: float, high: float) -> float:
        if np.isfinite(high):
            return low + (high - low) * value / TRIALS_SPAN if np.isfinite(low) else high - value
        return low + value if np.isfinite(low) else value

    if not ranges:
        return [[]]
    rows = [np.resize(np.roll(TRIALS, -shift), len(ranges)) for shift in range(TRIALS.size)]
    rows += [first * 0.9 ** np.arange(len(ranges)) for first in FALLING_TRIALS]
    return [[placed(value, *limits) for value, limits in zip(row, ranges, strict=True)] for row in rows]


def _when(forms: Forms, shapes: list) -> str:
    values = ", ".join(f"{name} = {value:.6g}" for name, value in zip(forms.parameters, shapes, strict=True))
    return f" when {values}" if values else ""


def _least_density(forms: Forms, shapes: list, u: ndarray = NEAR) -> tuple[ndarray, ndarray]:
    """For each law, a place where the density is negative and its value there; else 0, or NaN if it is not real."""
    x, stretch = forms.points(u, shapes)
    mass = forms.pdf.plain(x, *shapes) * stretch
    place = np.zeros(mass.shape[1])
    least = np.zeros(mass.shape[1])
    # Rounding or an overflow may be to blame, so these laws are tried again with a bound on the error.
    suspects = (mass < -TOLERANCE).any(axis=0) | (np.isnan(mass).any(axis=0) & ~(mass > 0).any(axis=0))
    if suspects.any():
        x, stretch, *shapes = (np.broadcast_to(each, mass.shape)[:, suspects] for each in (x, stretch, *shapes))
        density, error = evaluate([forms.pdf], x, *shapes)[0]
        most_mass = np.nan_to_num((density + error) * stretch, neginf=0)
        worst = most_mass.argmin(axis=0), np.arange(suspects.sum())
        is_not_real = np.isnan(density).any(axis=0) & ~(density > 0).any(axis=0)
        if is_not_real.any():  # a cancellation gives NaN too
            middle = (each[len(x) // 2, is_not_real] for each in (x, *shapes))
            is_not_real[is_not_real] = np.isnan(forms.pdf.accurate(*middle))
        place[suspects] = x[worst]
        least[suspects] = np.select([most_mass[worst] < -TOLERANCE, is_not_real], [density[worst], np.nan])
    return place, least


def _density_fault(forms: Forms, shapes: list[float]) -> str:
    if not may_be_negative(forms):
        return ""
    (at,), (least,) = _least_density(forms, shapes)
    if np.isnan(least):
        return "the density is not a real number"
    return f"the density is {least:.4g} at x = {at:.4g}" if least < 0 else ""


def _wrong_support(forms: Forms, shapes: list[float]) -> str:
    """Past a forgotten end a density is often not real. An overflow gives NaN too, so SymPy confirms it."""
    low, high = forms.ends(*shapes)
    if not low < high:
        return f"the support must run from a lower value to a higher, not from {low:g} to {high:g}"
    x = forms.points(NEAR, shapes)[0].ravel()
    undefined = np.isnan(forms.pdf.plain(x, *shapes))
    for edge in np.flatnonzero(np.diff(undefined))[:2]:
        well_inside = edge + 2 if undefined[edge + 1] else edge - 1
        at = x[np.clip(well_inside, 0, x.size - 1)]
        values = dict(zip(forms.pdf.symbols, map(sympy.Float, (at, *shapes)), strict=True))
        if forms.pdf.expression.xreplace(values).evalf().has(sympy.I):
            return f"the density is not a real number at x = {at:.4g}"
    return ""


def _limit_fault(forms: Forms, shapes: list[float], given: Collection[str]) -> str:
    if forms.cdf is None:
        return ""
    x, _ = forms.points(THREE_NEAR, shapes)
    if np.isnan(forms.cdf.accurate(x, *shapes)).all():
        return "the distribution function is not a real number"
    left = [left_at_end(forms, side, shapes)[0] for side in (LOWER, UPPER)]
    form = "sf" if "sf" in given and "cdf" not in given else "cdf"
    if np.allclose(left, 1):
        other = "cdf" if form == "sf" else "sf"
        return f"the formula runs the wrong way, as a {FULL_NAMES[other]} does (`family` takes that as `{other}`)"
    if not np.any(left):
        return ""
    side = LOWER if left[LOWER] else UPPER
    due = int((side == UPPER) == (form == "cdf"))  # the limit that the form should have there
    limit = _one_minus(left[side]) if due else f"{left[side]:.10g}"
    if given == {"pdf"}:
        return f"the density integrates to {limit}, not 1"
    return f"the {FULL_NAMES[form]} tends to {limit} at x = {forms.ends(*shapes)[side]:g}, not to {due}"


def _one_minus(value: float) -> str:
    text = f"{1 - value:.10g}"
    return f"1 - {value:.3g}" if text == "1" else text


def _check_total(forms: Forms, shapes: list[float], within: float = np.inf) -> None:
    """Of a density that has no known integral. Making its table refuses a larger fault than `within`."""
    if forms.cdf is None:
        table = table_of(forms, *shapes)
        if table.imbalance > within and not table.advice:
            raise NotALaw(f"the density integrates to {table.above[0]:.10g}, not 1")


def _jump(forms: Forms, shapes: list[float]) -> str:
    """A distribution function in pieces that do not meet rises by more than its density's integral."""
    cdf, sf = forms.cdf, forms.sf
    if cdf and sf and cdf.expression.has(sympy.Piecewise, sympy.Heaviside, sympy.sign, sympy.floor):
        tails = (lambda x: cdf.plain(x, *shapes), lambda x: sf.plain(x, *shapes))
        try:
            tabulate(forms.name, forms.ends(*shapes), lambda x: forms.pdf.plain(x, *shapes), tails, compare=True)
        except NotALaw as problem:
            if _keeps_digits(cdf, forms.points(NEAR, shapes)[0].ravel(), shapes):
                return f"the pieces do not meet, so {problem}"
    return ""


def _keeps_digits(cdf: Formula, x: ndarray, shapes: list[float]) -> bool:
    """Whether its plain values have their digits all the way from 0 to 1."""
    values = cdf.plain(x, *shapes)
    known = cdf.error_of_plain(x, *shapes) < TOLERANCE
    before_rise = np.logical_or.accumulate((known & (values < TOLERANCE))[::-1])[::-1]
    after_rise = np.logical_or.accumulate(known & (values > 1 - TOLERANCE))
    return bool((known | before_rise | after_rise).all())


def _disagreement(forms: Forms, given: set[str], shapes: list[float]) -> str:
    assert forms.cdf is not None and forms.sf is not None
    x, stretch = (each.ravel() for each in forms.points(NEAR, shapes))
    cdf = forms.cdf.expression
    symbols = forms.cdf.symbols

    def compare(name: str, one: Formula, other_name: str, other: Formula, weight: Any) -> str:
        """`weight` turns a difference into a probability."""
        (left, left_error), (right, right_error) = evaluate([one, other], x, *shapes)
        excess = np.abs(left - right) - 4 * (left_error + right_error) - TOLERANCE * np.abs(left)
        excess = np.nan_to_num(excess * weight, posinf=0)
        worst = excess.argmax()
        if excess[worst] <= SMALLEST_DISAGREEMENT:
            return ""
        values = f"{name} is {left[worst]:.10g} and {other_name} is {right[worst]:.10g}"
        return f"the forms disagree: at x = {x[worst]:.4g}, {values}"

    if {"cdf", "sf"} <= given and (found := compare("sf", forms.sf, "1 - cdf", Formula(1 - cdf, symbols), 1.0)):
        return found
    if "pdf" not in given:
        return ""
    source = "cdf" if "cdf" in given else "1 - sf"
    slope = Formula(derivative(cdf, symbols[0]), symbols)
    return compare("pdf", forms.pdf, f"the derivative of {source}", slope, stretch)
