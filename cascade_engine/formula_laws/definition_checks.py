"""Whether formulas make a law, tried numerically across the support at several values of the parameters."""

from typing import Any

import numpy as np
import sympy
from numpy import ndarray

from cascade_engine.errors import AccuracyError
from cascade_engine.formula_laws.evaluation import Formula, evaluate
from cascade_engine.formula_laws.forms import Forms, derivative, table_of
from cascade_engine.tails.consistency import NotALaw
from cascade_engine.tails.inversion import Line
from cascade_engine.tails.tabulated import tabulate

NEAR = np.linspace(-25, 25, 501)
FAR = np.sinh(np.linspace(-7.2, 7.2, 145))
WHOLE = np.linspace(-7.2, 7.2, 4001)
TRIALS = np.array([0.71, 1.63, 2.87, 0.37, 4.3])  # none is 1 or 2, at which many misprints vanish
TOLERANCE = 1e-9


def check_definition(forms: Forms, given: set[str]) -> None:
    """Values at which the density is negative are taken to be out of range. At all others it must be a law."""
    out_of_range, out_of_reach = [], []
    trials = _trial_values(forms.ranges)
    for shapes in trials:
        if problem := negative_density(forms, *shapes) or _not_real(forms, shapes):
            out_of_range.append(problem)
            continue
        with np.errstate(all="ignore"):
            if forms.cdf:
                problem = (
                    _disagreement(forms, given, shapes)
                    or _wrong_limits(forms, given, shapes)
                    or _jump(forms, shapes)
                )
            elif (total := _quick_total(forms, shapes)) is None:
                out_of_reach.append(shapes)
            elif not abs(total - 1) < TOLERANCE:
                problem = _wrong_total(forms, shapes)
        if problem:
            raise NotALaw(f"{problem}{_with(forms, shapes)}")
    if len(out_of_range) == len(trials):
        raise NotALaw(f"{out_of_range[0]}. Check the formula, `support` and the ranges in `parameters`")
    if len(out_of_range) + len(out_of_reach) == len(trials):
        with np.errstate(all="ignore"):
            if problem := _wrong_total(forms, out_of_reach[0]):
                raise NotALaw(f"{problem}{_with(forms, out_of_reach[0])}")


@np.errstate(all="ignore")
def negative_density(forms: Forms, *shapes: Any) -> str:
    """Where the density of any of these laws is negative or undefined; "" if nowhere."""
    every = [each.ravel() for each in np.broadcast_arrays(*shapes)]
    for start in range(0, every[0].size if every else 1, 256):
        block = [each[start : start + 256] for each in every]
        x, stretch = _points(forms, NEAR[:, None], block)
        mass = forms.pdf.plain(x, *block) * stretch
        if (undefined := ~(mass > 0).any(axis=0) & np.isnan(mass).any(axis=0)).any():
            return f"the density is not a real number{_with(forms, [each[undefined][0] for each in block])}"
        if (mass < -TOLERANCE).any():
            density, error = evaluate([forms.pdf], x, *block)[0]
            mass = np.nan_to_num((density + error) * stretch, neginf=0)
            if mass[worst := np.unravel_index(mass.argmin(), mass.shape)] < -TOLERANCE:
                at = np.broadcast_to(x, mass.shape)[worst]
                return f"the density is {density[worst]:.4g} at x = {at:.4g}{_with(forms, [each[worst[1]] for each in block])}"
    return ""


def _not_real(forms: Forms, shapes: list[float]) -> str:
    """As past the end of a support that was not given. An overflow gives NaN too, so SymPy confirms it."""
    x = _points(forms, NEAR, shapes)[0]
    undefined = np.isnan(forms.pdf.plain(x, *shapes))
    for edge in np.flatnonzero(np.diff(undefined))[:2]:
        at = x[min(edge + 2, x.size - 1)] if undefined[edge + 1] else x[max(edge - 1, 0)]
        value = forms.pdf.expression.xreplace(
            dict(zip(forms.pdf.symbols, map(sympy.Float, (at, *shapes)), strict=True))
        )
        if value.evalf().has(sympy.I):
            return f"the density is not a real number at x = {at:.4g}{_with(forms, shapes)}"
    return ""


def _trial_values(ranges: tuple[tuple[float, float], ...]) -> list[list[float]]:
    def placed(value: float, low: float, high: float) -> float:
        if np.isfinite(high):
            return low + (high - low) * value / 5 if np.isfinite(low) else high - value
        return low + value if np.isfinite(low) else value

    rows = [np.resize(np.roll(TRIALS, -shift), len(ranges)) for shift in range(TRIALS.size)]
    rows += [value * 0.9 ** np.arange(len(ranges)) for value in (0.13, 0.83, 3.9)]
    return [
        [placed(value, *limits) for value, limits in zip(row, ranges, strict=True)]
        for row in rows[: None if ranges else 1]
    ]


def _with(forms: Forms, shapes: list) -> str:
    values = ", ".join(f"{name} = {value:.6g}" for name, value in zip(forms.parameters, shapes, strict=True))
    return f" when {values}" if values else ""


def _points(forms: Forms, u: ndarray, shapes: list) -> tuple[ndarray, ndarray]:
    line = Line(*map(np.atleast_1d, forms.ends(*shapes)))
    if not (line.low < line.high).all():
        raise NotALaw(
            f"the support must run from a lower value to a higher, not from {line.low[0]:g} to {line.high[0]:g}"
        )
    with np.errstate(all="ignore"):
        return line.point(u.clip(*line.limits()))


def _disagreement(forms: Forms, given: set[str], shapes: list[float]) -> str:
    if len(given) == 1:
        return ""
    assert forms.cdf is not None and forms.sf is not None
    x, stretch = _points(forms, NEAR, shapes)
    symbols = forms.cdf.symbols
    pairs: list[tuple] = []
    if {"cdf", "sf"} <= given:
        pairs.append(("sf", forms.sf, "1 - cdf", Formula(1 - forms.cdf.expression, symbols), 1.0))
    if "pdf" in given:
        slope = Formula(derivative(forms.cdf.expression, symbols[0]), symbols)
        pairs.append(
            ("pdf", forms.pdf, "the derivative of " + ("cdf" if "cdf" in given else "1 - sf"), slope, stretch)
        )
    for name, one, other_name, other, weight in pairs:
        (left, left_error), (right, right_error) = evaluate([one, other], x, *shapes)
        excess = np.abs(left - right) - 4 * (left_error + right_error) - TOLERANCE * np.abs(left)
        excess = np.nan_to_num(excess * weight, posinf=0)
        if excess[worst := excess.argmax()] > 1e-100:
            return f"the forms disagree: at x = {x[worst]:.4g}, {name} is {left[worst]:.10g} and {other_name} is {right[worst]:.10g}"
    return ""


def _quick_total(forms: Forms, shapes: list[float]) -> float | None:
    """By the trapezoidal rule, which may miss a peak. None if it falls short where floating point gives out."""
    x, stretch = _points(forms, np.sinh(WHOLE), shapes)
    density, error = evaluate([forms.pdf], x, *shapes)[0]
    usable = (error * stretch < TOLERANCE) & (np.gradient(x) > 0)
    mass = (density * stretch * np.cosh(WHOLE))[usable]
    total = float(mass.sum() * (WHOLE[1] - WHOLE[0]))
    return None if 0 < total < 1 and max(mass[0], mass[-1]) > TOLERANCE else total


def _wrong_total(forms: Forms, shapes: list[float]) -> str:
    try:
        table: Any = table_of(forms, *shapes)
    except AccuracyError as problem:
        return str(problem)
    balanced = table.advice or table.imbalance < 10 * TOLERANCE
    return "" if balanced else f"the density integrates to {table.above[0]:.10g}, not 1"


def _wrong_limits(forms: Forms, given: set[str], shapes: list[float]) -> str:
    assert forms.cdf is not None
    x = _points(forms, FAR, shapes)[0]
    value, error = evaluate([forms.cdf], x, *shapes)[0]
    x, value = x[error < TOLERANCE], value[error < TOLERANCE]
    if x.size < 10:
        return "the distribution function is not a real number"
    if (fall := np.diff(value)).min() < -10 * TOLERANCE:
        return f"the distribution function falls at x = {x[fall.argmin()]:.4g}"
    low, high = forms.ends(*shapes)
    for end, limit, values in ((low, 0, value), (high, 1, value[::-1])):
        gap, inner = values[0] - limit, values[np.argmax(np.abs(values - values[0]) > 0)] - limit
        # A slow tail is still closing the gap at the last point that floating point can reach.
        closing = 0 <= values[0] <= 1 and abs(gap) < 0.01 and abs(inner - gap) > 1e-3 * abs(gap)
        reached = np.isfinite(end) and abs(forms.cdf.plain(end, *shapes) - limit) < TOLERANCE
        if abs(gap) > 10 * TOLERANCE and not (closing or reached):
            if given == {"pdf"}:
                return f"the density integrates to {value[-1]:.10g}, not 1"
            return f"the distribution function tends to {values[0]:.10g} at x = {end:g}, not to {limit}"
    return ""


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
