"""The measured sides of an assessment: reading them, and the laws that fit each."""

import inspect
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cascade.laws import FAMILIES
from cascade_engine.errors import InputError
from cascade_engine.fitting.fits import FamilyRanking, Fit, fit_sample, rank_families
from cascade_engine.fitting.samples import ImpossibleValueError
from cascade_tools.assessing.empirical import EmpiricalCdf, empirical_cdf
from cascade_tools.assessing.request import AssessmentRequest, is_given
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.reader import Measurements, read_measurements

Files = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
_REMEDIES = {
    "strength": ", or a known strength as strength_law",
    "stress": ", add a file of them, or give design_load or stress_law",
}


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
        fits = {each.family: each for each in (self.comparison.fits if self.comparison else ())}
        named = {self.named.family: self.named} if self.named else {}
        return tuple(sorted((fits | named).values(), key=lambda each: round(each.aic, 6)))


def reading_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those options of `assess` that are for `read_measurements`, and are not at their defaults."""
    names = inspect.signature(read_measurements).parameters
    return {name: each for name, each in options.items() if name in names and is_given(each) and each is not False}


def read(data: Measurements | Files, question: AssessmentRequest, options: dict[str, Any]) -> Measurements:
    if isinstance(data, Measurements):
        if options:
            raise InputError(f"{next(iter(options))} is for reading files: give it to read_measurements")
    else:
        files: list[Any] = list(data) if isinstance(data, list | tuple) else [data]
        if not all(isinstance(file, str | os.PathLike) for file in files):
            raise InputError(
                "assess takes a path, a list of two, or the result of read_measurements; for arrays, use estimate"
            )
        known = question.known
        data = read_measurements(
            *files, **options, strengths_only="stress" in known, stresses_only="strength" in known
        )
        if known and data.notes:  # a side that was left unread is among the notes
            data = replace(data, columns=_both_sides(files, options) | data.columns)
    for role in question.families:
        if role not in data.columns:
            names = " and ".join(column.file for column in data.columns.values()) or "the data"
            plural = "strengths" if role == "strength" else "stresses"
            remedy = f"give their heading as {role}_column{'' if question.known else _REMEDIES[role]}"
            raise InputError(f"{names} has no {plural}: {remedy}")
    return data


def _both_sides(files: list[Any], options: dict[str, Any]) -> dict[str, MeasuredColumn]:
    """The columns of files that hold both sides, so that the answer can say which measurements it sets aside."""
    try:
        columns = read_measurements(*files, **options).columns
    except InputError:  # the side that is known need not be readable
        return {}
    return columns if len(columns) == 2 else {}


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
