"""Whether formulas make a law, tried numerically across the support. Each check returns the fault, or ""."""

import functools
from typing import Any

import numpy as np
import sympy
from numpy import ndarray

from cascade_engine.errors import AccuracyError
from cascade_engine.formula_laws.evaluation import Formula, evaluate
from cascade_engine.formula_laws.forms import Forms, derivative, table_of
from cascade_engine.tails.consistency import NotALaw
from cascade_engine.tails.inversion import SupportTransform
from cascade_engine.tails.tabulated import NEGLIGIBLE, tabulate

# Points of the support, as SupportTransform's u. Each row is a point, and each column will be a law.
NEAR = np.linspace(-25, 25, 501)[:, None]
FAR = np.sinh(np.linspace(-4.2, 7.2, 58))[:, None]
TOWARD_END = np.array([5.0, 25, 80])[:, None]
TRIALS = np.array([0.71, 1.63, 2.87, 0.37, 4.3])  # none is 1 or 2, at which many misprints vanish
TOLERANCE = 1e-9
CHECKED_SINGLY = 2  # laws of an array that also get the slow checks
BLOCK = 256  # laws checked at once


@np.errstate(all="ignore")
def check_definition(forms: Forms, given: set[str]) -> None:
    """Refuse formulas that disagree, or that are a law at none of some trial values of the parameters.

    A formula may be a law at some values only. So each value is checked again when it is used.
    """
    faults, advice = [], "Check the formula and its signs, `support`, and the ranges of the parameters"
    for shapes in _trial_values(forms.ranges):
        if found := _wrong_support(forms, shapes) or _fault(forms, shapes, given):
            faults.append(f"{found}{_when(forms, shapes)}. {advice}")
            continue
        try:
            _check_total(forms, shapes, within=10 * TOLERANCE)
            break
        except NotALaw as problem:  # a table is slow, so one wrong total decides
            raise NotALaw(f"{problem}{_when(forms, shapes)}. {advice}") from None
        except AccuracyError as pole:
            faults.append(f"{pole}{_when(forms, shapes)}")
    else:
        raise NotALaw(faults[0])
    for shapes in _trial_values(forms.ranges):
        if len(given) > 1 and is_law(forms, *shapes) and (found := _disagreement(forms, given, shapes)):
            raise NotALaw(found + _when(forms, shapes))


@np.errstate(all="ignore")
def is_law(forms: Forms, *shapes: Any, at: ndarray = NEAR[::4]) -> ndarray:
    """The checks that are quick enough for each step of a fit, for arrays of parameters."""
    shape = np.broadcast(*shapes, 0).shape
    columns = [np.broadcast_to(each, shape).ravel() for each in shapes]
    valid = np.empty(shape, bool)
    for start in range(0, valid.size, BLOCK):
        block = [each[start : start + BLOCK] for each in columns]
        sound = (_left_at_end(forms, 0, block) == 0) & (_left_at_end(forms, 1, block) == 0) if forms.cdf else True
        if _may_be_negative(forms.pdf):
            sound = sound & (_least_density(forms, block, at)[1] >= 0)
        valid.flat[start : start + BLOCK] = sound
    return valid


@np.errstate(all="ignore")
def check_values(forms: Forms, *shapes: ndarray) -> None:
    """Refuse parameters at which the formulas are no law. Of an array, only a few get the slow checks."""
    valid = is_law(forms, *shapes, at=NEAR)
    for index in np.argsort(valid, axis=None, kind="stable")[:CHECKED_SINGLY]:
        one = [np.broadcast_to(each, valid.shape).flat[index] for each in shapes]
        if found := _fault(forms, one):
            raise NotALaw(found + _when(forms, one))
        try:
            _check_total(forms, one)
        except NotALaw as problem:
            raise NotALaw(f"{problem}{_when(forms, one)}") from None
        except AccuracyError:
            pass  # A pole can hide a part of a right total. Such a law is refused when its tails are asked for.


def _fault(forms: Forms, shapes: list[float], given: Any = ()) -> str:
    """Why the formulas are no law at these values. `given` names the forms that the user wrote."""
    return _limit_fault(forms, shapes, given) or _density_fault(forms, shapes) or _jump(forms, shapes)


def _trial_values(ranges: tuple[tuple[float, float], ...]) -> list[list[float]]:
    def placed(value: float, low: float, high: float) -> float:
        if np.isfinite(high):
            return low + (high - low) * value / 5 if np.isfinite(low) else high - value
        return low + value if np.isfinite(low) else value

    if not ranges:
        return [[]]
    rows = [np.resize(np.roll(TRIALS, -shift), len(ranges)) for shift in range(TRIALS.size)]
    rows += [value * 0.9 ** np.arange(len(ranges)) for value in (0.13, 0.83, 3.9)]
    return [[placed(value, *limits) for value, limits in zip(row, ranges, strict=True)] for row in rows]


def _when(forms: Forms, shapes: list) -> str:
    values = ", ".join(f"{name} = {value:.6g}" for name, value in zip(forms.parameters, shapes, strict=True))
    return f" when {values}" if values else ""


def _points(forms: Forms, u: ndarray, shapes: list) -> tuple[ndarray, ndarray]:
    """x and dx/du."""
    transform = SupportTransform(*map(np.atleast_1d, forms.ends(*shapes)))
    return transform.point(u.clip(*transform.limits()))


@functools.lru_cache(maxsize=256)
def _may_be_negative(pdf: Formula) -> bool:
    """SymPy cannot tell that exp(1/b) is positive, since b may be 0."""
    factors = [each for each in sympy.Mul.make_args(pdf.expression) if not isinstance(each, sympy.exp)]
    return not sympy.Mul(*factors).is_nonnegative


def _least_density(forms: Forms, shapes: list, u: ndarray = NEAR) -> tuple[ndarray, ndarray]:
    """For each law, a place where the density is negative and its value there; else 0, or NaN if it is not real."""
    x, stretch = _points(forms, u, shapes)
    mass = forms.pdf.plain(x, *shapes) * stretch
    if (mass > 0).any(axis=0).all() and not (mass < -TOLERANCE).any():
        return np.zeros(mass.shape[1]), np.zeros(mass.shape[1])
    density, error = evaluate([forms.pdf], x, *shapes)[0]
    least = np.where(~(density > 0).any(axis=0) & np.isnan(density).any(axis=0), np.nan, 0.0)
    mass = np.nan_to_num((density + error) * stretch, neginf=0)
    worst = mass.argmin(axis=0), np.arange(least.size)
    return np.broadcast_to(x, mass.shape)[worst], np.where(mass[worst] < -TOLERANCE, density[worst], least)


def _density_fault(forms: Forms, shapes: list[float]) -> str:
    if not _may_be_negative(forms.pdf):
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
    x = _points(forms, NEAR, shapes)[0].ravel()
    undefined = np.isnan(forms.pdf.plain(x, *shapes))
    for edge in np.flatnonzero(np.diff(undefined))[:2]:
        at = x[min(edge + 2, x.size - 1)] if undefined[edge + 1] else x[max(edge - 1, 0)]
        values = dict(zip(forms.pdf.symbols, map(sympy.Float, (at, *shapes)), strict=True))
        if forms.pdf.expression.xreplace(values).evalf().has(sympy.I):
            return f"the density is not a real number at x = {at:.4g}"
    return ""


@functools.lru_cache(maxsize=256)
def _complement(tail: Formula) -> Formula:
    return Formula(1 - tail.expression, tail.symbols)


def _left_at_end(forms: Forms, side: int, shapes: list) -> ndarray:
    """What is left of each law's lower (0) or upper (1) tail at its end. It is 0 if none can be shown."""
    assert forms.cdf is not None
    # Not `forms.sf`, which is 0 at the end even where it was integrated from a density with a wrong total.
    tail = _complement(forms.cdf) if side else forms.cdf
    end, outward = forms.ends(*shapes)[side], 2 * side - 1
    # Probability at infinity would show in every far tail. A rounded constant is allowed for.
    slack = NEGLIGIBLE if np.isinf(end).all() and not tail.expression.has(sympy.Float) else 10 * TOLERANCE
    x = _points(forms, outward * TOWARD_END, shapes)[0]
    probed = tail.plain(np.vstack([x, np.broadcast_to(end, x[0].shape)]), *shapes)
    left = np.where((np.abs(probed) < slack).any(axis=0), 0, probed[-1])
    # An overflow gives NaN or 1, and rounding gives a small value.
    if (unsettled := (left != 0) & (~(np.abs(left) > TOLERANCE) | (left == 1))).any():
        shapes = [np.broadcast_to(each, left.shape)[unsettled] for each in shapes]
        left[unsettled] = _last_value(tail, _points(forms, outward * FAR, shapes)[0], shapes)
    return np.where(np.abs(left) < slack, 0, left)


def _last_value(tail: Formula, x: ndarray, shapes: list) -> ndarray:
    """Each tail at the last point that floating point can reach; 0 if it is lost in rounding, or still falling."""
    values, errors = evaluate([tail], x, *shapes)[0]
    known, laws = errors < TOLERANCE * np.maximum(np.abs(values), 1), np.arange(values.shape[1])
    outermost = len(known) - 1 - known[::-1].argmax(axis=0)
    last, before = values[outermost, laws], values[outermost - 1, laws]
    falling = (last >= 0) & (last <= 1) & (before > last * (1 + 1e-6))
    return np.where(falling | ~known.any(axis=0) | (np.abs(last) < 4 * errors[outermost, laws]), 0, last)


def _limit_fault(forms: Forms, shapes: list[float], given: Any) -> str:
    if forms.cdf is None:
        return ""
    if np.isnan(forms.cdf.accurate(_points(forms, NEAR[::250], shapes)[0], *shapes)).all():
        return "the distribution function is not a real number"
    left = [_left_at_end(forms, side, shapes)[0] for side in (0, 1)]
    form, other = ("sf", "cdf") if "sf" in given and "cdf" not in given else ("cdf", "sf")
    names = {"cdf": "distribution function", "sf": "survival function"}
    if np.allclose(left, 1):
        return f"the formula runs the wrong way, as a {names[other]} does (`family` takes that as `{other}`)"
    for side in np.flatnonzero(left):
        right = side if form == "cdf" else 1 - side
        limit = f"{1 - left[side]:.10g}" if right else f"{left[side]:.10g}"
        limit = f"1 - {left[side]:.3g}" if limit == "1" and right else limit
        if given == {"pdf"}:
            return f"the density integrates to {limit}, not 1"
        return f"the {names[form]} tends to {limit} at x = {forms.ends(*shapes)[side]:g}, not to {right}"
    return ""


def _check_total(forms: Forms, shapes: list[float], within: float = np.inf) -> None:
    """Of a density that has no known integral. Making its table refuses a larger fault than `within`."""
    if forms.cdf is None and (table := table_of(forms, *shapes)).imbalance > within and not table.advice:
        raise NotALaw(f"the density integrates to {table.above[0]:.10g}, not 1")


def _jump(forms: Forms, shapes: list[float]) -> str:
    """A distribution function in pieces that do not meet rises by more than its density's integral."""
    cdf, sf = forms.cdf, forms.sf
    if cdf and sf and cdf.expression.has(sympy.Piecewise, sympy.Heaviside, sympy.sign, sympy.floor):
        tails = (lambda x: cdf.plain(x, *shapes), lambda x: sf.plain(x, *shapes))
        try:
            tabulate(forms.name, forms.ends(*shapes), lambda x: forms.pdf.plain(x, *shapes), tails, compare=True)
        except NotALaw as problem:
            return f"the pieces do not meet, so {problem}"
    return ""


def _disagreement(forms: Forms, given: set[str], shapes: list[float]) -> str:
    assert forms.cdf is not None and forms.sf is not None
    x, stretch = (each.ravel() for each in _points(forms, NEAR, shapes))
    symbols = forms.cdf.symbols
    pairs: list[tuple] = []
    if {"cdf", "sf"} <= given:
        pairs.append(("sf", forms.sf, "1 - cdf", _complement(forms.cdf), 1.0))
    if "pdf" in given:
        slope = Formula(derivative(forms.cdf.expression, symbols[0]), symbols)
        source = "cdf" if "cdf" in given else "1 - sf"
        pairs.append(("pdf", forms.pdf, f"the derivative of {source}", slope, stretch))
    for name, one, other_name, other, weight in pairs:
        (left, left_error), (right, right_error) = evaluate([one, other], x, *shapes)
        excess = np.abs(left - right) - 4 * (left_error + right_error) - TOLERANCE * np.abs(left)
        excess = np.nan_to_num(excess * weight, posinf=0)
        if excess[worst := excess.argmax()] > 1e-100:
            values = f"{name} is {left[worst]:.10g} and {other_name} is {right[worst]:.10g}"
            return f"the forms disagree: at x = {x[worst]:.4g}, {values}"
    return ""
