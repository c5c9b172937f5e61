"""The laws of strength and stress: each is known, or fitted, or one of several fits that the data allow."""

import copy
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import linalg

from cascade_engine.errors import InputError
from cascade_engine.fitting.any_family import family_name
from cascade_engine.fitting.edges import likeliest_rows
from cascade_engine.fitting.fits import AIC_DECIMALS, FamilyRanking, Fit, Fixed, fit_at, fit_sample, rank_families
from cascade_engine.fitting.maximum_likelihood import common_maximum, maximum
from cascade_engine.fitting.methods import fit_rows
from cascade_engine.fitting.samples import SampleRows, as_sample

SIDES = "strength", "stress"
# From a group's first fit, its samples and its place in a point: the points and their covariances.
GroupSearch = Callable[[Fit, list[SampleRows], slice], tuple[ndarray, ndarray]]


class LawPair:
    """From a `Fit` or a known law for each side. A point holds the coordinates of each of `groups` in turn.

    A group is one fitted side, or both if they have common parameters. It maps to its first fit.
    """

    def __init__(self, sides: Mapping[str, Any]) -> None:
        self.fits = {side: sides[side] for side in SIDES if isinstance(sides[side], Fit)}
        self.laws = {side: self.fits[side].law if side in self.fits else sides[side] for side in SIDES}
        self.groups: dict[tuple[str, ...], Fit] = {(side,): fitted for side, fitted in self.fits.items()}
        if len(self.fits) == 2 and _fitted_together(*self.fits.values()):
            order = tuple(sorted(SIDES, key=lambda side: self.fits[side].side))
            self.groups = {order: self.fits[order[0]]}
        self._columns: dict[str, ndarray] = {}
        self.point = np.empty(0)
        for group, first in self.groups.items():
            places = first.maximum.likelihood.places
            self._columns |= {side: self.point.size + places[self.fits[side].side] for side in group}
            self.point = np.append(self.point, first.maximum.point if len(places) > 1 else first.point)

    @property
    def aic(self) -> float:
        return sum(round(fitted.aic, AIC_DECIMALS) for fitted in self.fits.values())

    @property
    def covariance(self) -> ndarray:
        return linalg.block_diag(*(first.point_covariance for first in self.groups.values()))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(f"{each.family}: {note}" for each in self.fits.values() for note in each.notes))

    def parameters_at(self, points: ndarray) -> dict[str, dict[str, ndarray]]:
        return {
            side: each.coordinates.arguments(points[..., self._columns[side]]) for side, each in self.fits.items()
        }

    def laws_at(self, points: ndarray) -> dict[str, Any]:
        laws = dict(self.laws)
        for side, fitted in self.fits.items():
            law = copy.copy(fitted.law)  # SciPy takes a millisecond to freeze a new one
            law.args, law.kwds = fitted.coordinates.law_arguments(points[..., self._columns[side]])
            laws[side] = law
        return laws

    def refit(self, samples: Mapping[str, SampleRows], start: ndarray) -> tuple[ndarray, ndarray]:
        """As `fit_rows` does, for both sides, by the methods of these fits."""
        return self._by_groups(
            samples, lambda first, rows, own: fit_rows(first.maximum.likelihood, rows, first.method, start[own])
        )

    def refit_as_pilot(self, samples: Mapping[str, SampleRows], method: str) -> tuple[ndarray, ndarray]:
        """The same by any method, starting from these fits. By mle, it also finds a maximum at an edge."""

        def search(first: Fit, rows: list[SampleRows], own: slice) -> tuple[ndarray, ndarray]:
            if method == "mle":
                return likeliest_rows(first.maximum, rows)
            return fit_rows(first.maximum.likelihood, rows, method, self.point[own])

        return self._by_groups(samples, search)

    def _by_groups(self, samples: Mapping[str, SampleRows], search: GroupSearch) -> tuple[ndarray, ndarray]:
        count = len(next(iter(samples.values()))[0])
        points = np.empty((count, self.point.size))
        covariances = np.zeros((count, self.point.size, self.point.size))
        done = 0
        for group, first in self.groups.items():
            model = first.maximum.likelihood
            if len(model.sides) > len(group):
                raise InputError("the bootstrap needs both of the fits that have common parameters")
            rows = [samples[side] for side in group]
            own = slice(done, done + model.size)
            points[:, own], covariances[:, own, own] = search(first, rows, own)
            done += model.size
        return points, covariances


def _fitted_together(first: Fit, second: Fit) -> bool:
    return first.side != second.side and np.array_equal(first.maximum.point, second.maximum.point)


def _is_sample(given: Any) -> bool:
    return not (isinstance(given, Fit | FamilyRanking | numbers.Real) or hasattr(given, "cdf"))


def _fitted_as(given: Any) -> str | None:
    if isinstance(given, FamilyRanking):
        return "auto"
    return given.family if isinstance(given, Fit) else None


def _fit_side(side: str, given: Any, family: Any, fixed: Fixed) -> Any:
    is_auto = isinstance(family, Mapping)
    if not _is_sample(given):
        fitted_as = _fitted_as(given)
        asked_for = "auto" if is_auto else family_name(family)
        if fixed or (family is not None and asked_for != fitted_as):
            what = "already fitted" if fitted_as else "a known law or a constant"
            raise InputError(f"{side} is {what}, so leave {side}_{'fixed' if fixed else 'family'} out")
        return given
    if family is None:
        raise InputError(f'{side} is a sample, so give {side}_family: a family, or "auto" if it is not known')
    if is_auto and fixed:
        raise InputError(f'{side}_fixed needs one family, not "auto"')
    return rank_families(given, family, side) if is_auto else fit_sample(given, family, side, fixed=fixed)


def fit_sides(given: Mapping[str, tuple[Any, Any, Fixed]], common: Sequence[str]) -> dict[str, Any]:
    """A known law, a `Fit` or a `FamilyRanking` for each side, from its data, family and fixed parameters.

    For "auto", the family is a mapping of all those to choose from.
    """
    if not common:
        return {side: _fit_side(side, *arguments) for side, arguments in given.items()}
    alone = []
    for side, (sample, family, fixed) in given.items():
        if not _is_sample(sample) or family is None or isinstance(family, Mapping):
            raise InputError(f"common needs {side} to be a sample, and one family as {side}_family")
        alone.append(maximum(as_sample(sample, side), family, fixed, common))
    found = common_maximum(alone, common)
    return {side: fit_at(found, index) for index, side in enumerate(given)}
