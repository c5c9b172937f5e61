"""Fitting a family to a sample, and comparing the named families."""

import math
import pickle
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import stats

from cascade_engine.errors import InputError
from cascade_engine.fitting.any_family import parameter_name
from cascade_engine.fitting.confirmation import confirm_likelihood, refuse_limit_of_floats
from cascade_engine.fitting.coordinates import Coordinates, NamedCoordinates
from cascade_engine.fitting.maximum_likelihood import NEARLY_ZERO, Maximum, maximum
from cascade_engine.fitting.methods import check_method, fit_rows
from cascade_engine.fitting.named_families import NamedFamily
from cascade_engine.fitting.other_estimates import point_by
from cascade_engine.fitting.samples import Sample, as_sample
from cascade_engine.pickling import pickled

Fixed = Mapping[str, float] | None
RESAMPLES = 400  # behind the standard errors of a method other than mle
FEWEST_REFITS = 360  # of those that must succeed
RESAMPLE_BLOCKS = 10
SLOPE_STEP = 1e-4  # in units
AIC_DECIMALS = 6  # families that are the same law must tie, whatever the rounding
MOST_RESAMPLED = 1_000  # a larger sample's errors are scaled from those of this size


@dataclass(frozen=True)
class Fit:
    """A `Fit` holds a fitted law, and says how well it fits.

    Attributes:
        family, method: The names of the family and of the method of fitting.
        law: The fitted law.
        parameters, fixed: The parameters that were fitted, and those that were held, by SciPy's names.
        log_likelihood, aic, bic: The log-likelihood of the fitted law, and its two information criteria. A lower
            criterion is better.
        notes: Any warnings about the fit.
    """

    family: str
    law: Any = field(repr=False, compare=False)
    parameters: dict[str, float]
    fixed: dict[str, float]
    method: str
    log_likelihood: float
    aic: float
    bic: float
    notes: tuple[str, ...]
    maximum: Maximum = field(repr=False, compare=False)  # of the likelihood, whatever the method
    side: int = field(repr=False, compare=False)  # which of the likelihood's samples this is
    point: ndarray = field(repr=False, compare=False)

    def __getstate__(self) -> bytes:
        return pickled(vars(self))  # a family may be a class that was defined in a notebook

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    @property
    def sample(self) -> Sample:
        return self.maximum.likelihood.sides[self.side].sample

    @property
    def coordinates(self) -> Coordinates:
        return self.maximum.likelihood.sides[self.side].coordinates

    @property
    def covariance(self) -> ndarray:
        """This is the covariance matrix of the fitted parameters, in the order of `parameters`.

        It is the inverse of the observed information. Methods other than `mle` get it by refitting samples of the law.
        """
        own = self.maximum.likelihood.places[self.side]
        steps = SLOPE_STEP * self.maximum.units[own]
        up, down = (self.coordinates.arguments(self.point + sign * np.diag(steps)) for sign in (1, -1))
        slopes = np.array([(up[name] - down[name]) / (2 * steps) for name in self.parameters])
        product = slopes @ self.point_covariance[np.ix_(own, own)] @ slopes.T
        return (product + product.T) / 2

    @property
    def standard_errors(self) -> dict[str, float]:
        """These are the standard errors of the fitted parameters, by name, from `covariance`."""
        return dict(zip(self.parameters, np.sqrt(self.covariance.diagonal()).tolist(), strict=True))

    @cached_property
    def point_covariance(self) -> ndarray:
        if self.method == "mle":
            return self.maximum.covariance
        model = self.maximum.likelihood
        size = min(self.sample.size, MOST_RESAMPLED)
        samples = self.law.rvs((RESAMPLES, size), random_state=np.random.default_rng(0))
        blocks = np.array_split(samples, RESAMPLE_BLOCKS)
        points = np.vstack([fit_rows(model, [(block,)], self.method, self.point)[0] for block in blocks])
        fitted = points[np.isfinite(points).all(axis=1)]
        if len(fitted) < FEWEST_REFITS:
            warn_of_notes(self.family, [f"over a tenth of the {self.method} refits failed: no standard errors"])
            return np.full_like(self.maximum.covariance, np.nan)
        return np.atleast_2d(np.cov(fitted.T)) * size / self.sample.size

    @cached_property
    def ks_distance(self) -> float:
        """This is the Kolmogorov-Smirnov distance, from Kaplan-Meier's curve. It is NaN for left or interval censoring."""
        if not self.sample.only_right_censored:
            return np.nan
        steps = stats.ecdf(stats.CensoredData(self.sample.exact, right=self.sample.right)).cdf
        fitted = self.law.cdf(steps.quantiles)
        after = steps.probabilities
        before = np.append(0, after[:-1])
        return float(np.abs([fitted - after, fitted - before]).max())


@np.errstate(all="ignore")
def fit_at(found: Maximum, side: int = 0, method: str = "mle") -> Fit:
    """The fit to one of the samples behind a maximum. A common parameter counts half in each side's AIC."""
    model = found.likelihood
    check_method(method, model, any(each.sample.is_censored for each in model.sides))
    likelihood = model.sides[side]
    coordinates = likelihood.coordinates
    whole_point, at_edge = (found.point, found.at_edge) if method == "mle" else point_by(method, found)
    point = whole_point[model.places[side]]
    parameters = {name: float(value) for name, value in coordinates.arguments(point).items()}
    notes = found.notes if method == "mle" else found.held_notes
    if method != "mle" and at_edge:
        notes += (_note_on_edge(method, parameters),)

    if at_edge or (method == "mle" and not found.is_peak):
        refuse_limit_of_floats(likelihood, point)
    law = coordinates.law(point)
    if not isinstance(coordinates, NamedCoordinates):  # whose formulas are written to keep their digits
        confirm_likelihood(likelihood, point, law)
    value = float(likelihood(point[None])[0])
    if value == -np.inf:
        notes += (f"the law by {method} cannot give every value of {likelihood.sample.argument}",)

    size = point.size - len(model.common) / 2
    return Fit(
        family=coordinates.name,
        law=law,
        parameters=parameters,
        fixed=dict(coordinates.fixed),
        method=method,
        log_likelihood=value,
        aic=2 * size - 2 * value,
        bic=float(size * np.log(likelihood.sample.size) - 2 * value),
        notes=notes,
        maximum=found,
        side=side,
        point=point,
    )


def _note_on_edge(method: str, parameters: Mapping[str, float]) -> str:
    note = f"the best law by {method} is at an edge of the parameters' range"
    zeros = [f"{name} = 0" for name, value in parameters.items() if math.isclose(value, NEARLY_ZERO)]
    return f"{note}: {' and '.join(zeros)}, which is given as {NEARLY_ZERO:g}" if zeros else note


def as_names(given: Iterable[str] | str | None) -> tuple[str, ...]:
    """From one name or SymPy symbol, or several, or None: each name once."""
    is_one = isinstance(given, str) or getattr(given, "is_Symbol", False)
    listed: Any = [given] if is_one else given or ()
    return tuple(dict.fromkeys(map(parameter_name, listed)))


def fit_sample(
    data: Any, family: Any, argument: str, method: str = "mle", fixed: Fixed = None, free: Iterable[str] = ()
) -> Fit:
    """Fit a `NamedFamily` or a SciPy family. Errors call the data `argument`."""
    return fit_at(maximum(as_sample(data, argument), family, fixed, as_names(free)), method=method)


def warn_of_notes(family: str, notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(f"{family}: {note}", stacklevel=3)


def check_enough_for_interval(found: Maximum) -> None:
    model = found.likelihood
    side = model.sides[0]
    needed = 2 * model.size - len(model.sides)
    if sum(each.sample.located for each in model.sides) < needed:
        tests = "" if side.sample.only_right_censored else " (or as many failed tests and passed ones)"
        subject = "the two samples need" if model.common else f"{side.sample.argument} needs"
        raise InputError(
            f"{subject} {needed} uncensored values{tests} for an interval under the {side.coordinates.name} law"
        )


@dataclass(frozen=True)
class FamilyRanking:
    """The named families' fits to one sample, by rising AIC, and why each of the others has none."""

    fits: tuple[Fit, ...]
    refused: dict[str, str]


def rank_families(data: Any, families: Mapping[str, NamedFamily], argument: str) -> FamilyRanking:
    sample = as_sample(data, argument)
    fits = []
    refused = {}
    for name, family in families.items():
        try:
            found = maximum(sample, family)
            check_enough_for_interval(found)
            fits.append(fit_at(found))
        except InputError as error:
            if name == "normal":  # a one-parameter law would then win unopposed, and mean nothing
                raise
            refused[name] = str(error)
    return FamilyRanking(tuple(sorted(fits, key=lambda each: round(each.aic, AIC_DECIMALS))), refused)
