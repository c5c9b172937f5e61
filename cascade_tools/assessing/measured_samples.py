"""The measured sides of an assessment: their values, the distribution that those show, and the laws that fit."""

import inspect
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from cascade.laws import FAMILIES
from cascade_engine.errors import InputError
from cascade_engine.fitting.fits import FamilyRanking, Fit, fit_sample, rank_families
from cascade_engine.fitting.samples import ImpossibleValueError
from cascade_tools.assessing.request import AssessmentRequest, is_given
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.reader import Measurements, read_measurements

MOST_ROUNDS = 500  # of Turnbull's iteration
SETTLED = 1e-6  # it stops when no share moves by more
LEAST_PIECES = 0.1  # a share that is nearer to 0 or 1 than this part of one piece is left over from the iteration
Files = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


class EmpiricalCdf(NamedTuple):
    """The share of the sample below each value. At a measured value, that is half way up its step.

    A share is `firm` at a measured value, or at the end of a range that no other range spans.
    """

    values: ndarray
    shares: ndarray
    firm: ndarray


@dataclass(frozen=True)
class MeasuredSample:
    """`named` is the fit of the family that was asked for. With one, too few values may leave no `comparison`."""

    column: MeasuredColumn
    steps: EmpiricalCdf
    comparison: FamilyRanking | None
    named: Fit | None

    @property
    def fits(self) -> tuple[Fit, ...]:
        """Every family that could be fitted, the lowest AIC first."""
        ranked = self.comparison.fits if self.comparison else ()
        fits = {each.family: each for each in (*ranked, self.named) if each}
        return tuple(sorted(fits.values(), key=lambda each: round(each.aic, 6)))


def reading_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those options of `assess` that are for `read_measurements`, and are not at their defaults."""
    names = inspect.signature(read_measurements).parameters
    return {name: each for name, each in options.items() if name in names and is_given(each) and each is not False}


def read(data: Measurements | Files, question: AssessmentRequest, options: dict[str, Any]) -> Measurements:
    if isinstance(data, Measurements):
        if options:
            raise InputError(f"{next(iter(options))} is for reading files: give it to read_measurements")
    else:
        data = _read_files(data, question, options)
    for role in question.families:
        if role not in data.columns:
            names = " and ".join(column.file for column in data.columns.values()) or "the data"
            plural = "strengths" if role == "strength" else "stresses"
            law = "strength_law" if role == "strength" else "design_load or stress_law"
            other = "" if question.known else f", add a file of them, or give {law}"
            raise InputError(f"{names} has no {plural}: give their heading as {role}_column{other}")
    return data


def _read_files(given: Files, question: AssessmentRequest, options: dict[str, Any]) -> Measurements:
    files: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    if not all(isinstance(file, str | os.PathLike) for file in files):
        raise InputError("assess takes one or two paths, or Measurements; for arrays, use estimate")
    known = question.known
    return read_measurements(*files, **options, strengths_only="stress" in known, stresses_only="strength" in known)


def measured_sample(role: str, column: MeasuredColumn, family: str) -> MeasuredSample:
    named = comparison = None
    try:
        if family != "auto":
            named = fit_sample(column.sample, FAMILIES[family], f"the {role}")
        comparison = rank_families(column.sample, FAMILIES, role)
    except ImpossibleValueError as error:
        distances = np.minimum(abs(column.lower - error.value), abs(column.upper - error.value))
        raise InputError(f"{column.file}, row {column.rows[distances.argmin()]}: {error}") from None
    except InputError as error:
        if not named:
            raise InputError(f"{column.file}: {error}") from None
    return MeasuredSample(column, empirical_cdf(column.lower, column.upper), comparison, named)


def laws_of(strength: Fit | None, stress: Fit | None, known: Mapping[str, Any]) -> tuple[Any, Any]:
    """The law of each side: the known one, where there is no fit."""
    return strength.law if strength else known["strength"], stress.law if stress else known["stress"]


def empirical_cdf(lower: ndarray, upper: ndarray) -> EmpiricalCdf:
    """Turnbull's estimate for values known to lie in (lower, upper]. It is Kaplan and Meier's where theirs exists."""
    ends = np.unique(upper)
    exact = lower == upper
    # Each value allows the ends from the place `first` up to, but not including, the place `past`.
    past = np.searchsorted(ends, upper, side="right")
    first = np.where(exact, past - 1, np.searchsorted(ends, lower, side="right"))
    masses = _self_consistent_masses(first, past, ends.size)

    measured = np.isin(ends, upper[exact])
    shares = np.cumsum(masses) - measured * masses / 2
    off_the_edges = np.minimum(shares, 1 - shares) > LEAST_PIECES / lower.size
    shown = np.isfinite(ends) & (measured | off_the_edges)

    limited = np.isfinite(upper)
    opened = np.bincount(first[limited], minlength=ends.size)
    closed = np.bincount(past[limited] - 1, minlength=ends.size)
    unspanned = np.cumsum(opened - closed) == 0
    ends_a_range = np.isin(ends, upper[np.isfinite(lower)])
    firm = measured | (ends_a_range & unspanned)
    return EmpiricalCdf(ends[shown], shares[shown], firm[shown])


def _self_consistent_masses(first: ndarray, past: ndarray, count: int) -> ndarray:
    """Each value shares its weight among the ends that it allows, in proportion to their masses, until they settle."""
    masses = np.full(count, 1 / count)
    for _ in range(MOST_ROUNDS):
        below = np.concatenate([[0], np.cumsum(masses)])
        weights = 1 / (below[past] - below[first]) / first.size
        changes = np.bincount(first, weights, count + 1) - np.bincount(past, weights, count + 1)
        masses = masses * np.cumsum(changes)[:-1]
        if np.abs(np.cumsum(masses) - below[1:]).max() < SETTLED:
            break
    return masses
