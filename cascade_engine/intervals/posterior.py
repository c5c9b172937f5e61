"""Draws from the posterior, under independent priors on the fitted parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import stats

from cascade_engine.errors import InputError
from cascade_engine.fitting.any_family import own_name
from cascade_engine.fitting.fits import Fit, check_enough_for_interval, warn_of_notes
from cascade_engine.intervals.fiducial import fiducial_points
from cascade_engine.intervals.law_pairs import LawPair
from cascade_engine.intervals.posterior_sampling import Posterior, Prior
from cascade_engine.intervals.prior_cells import tails_of_prior


def posterior_points(
    pair: LawPair, priors: Mapping[str, Any], draws: int, rng: np.random.Generator
) -> tuple[ndarray, list[str]]:
    """The draws, and notes on any doubt, and on any parameters that have no prior."""
    for side in priors.keys() - pair.fits.keys():
        raise InputError(f"{side} is a known law or a constant, so leave {side}_prior out")
    parts = []
    without = []
    notes = []
    for group, first in pair.groups.items():
        fits = {side: pair.fits[side] for side in group}
        by_place = _by_place(fits, priors)
        for side, fitted in fits.items():
            without += [f"{side} {name}" for name, place in _places(fitted).items() if place not in by_place]
        if len(by_place) < first.maximum.likelihood.size:
            check_enough_for_interval(first.maximum)
        if by_place:
            argument = " and ".join(f"{side}_prior" for side in group if side in priors)
            points, doubts = Posterior(first.maximum, by_place).draws(draws, argument, rng)
            warn_of_notes(first.family, doubts)
            parts.append(points)
            notes += doubts
        else:
            parts.append(fiducial_points(first.maximum, draws, rng))
    if without:
        notes.append(f"no prior was given for {', '.join(without)}, so a non-informative one is used")
    return np.hstack(parts), notes


def _places(fitted: Fit) -> dict[str, int]:
    """Where each parameter stands in a point of the likelihood."""
    return dict(zip(fitted.parameters, fitted.maximum.likelihood.places[fitted.side], strict=True))


def _by_place(fits: Mapping[str, Fit], priors: Mapping[str, Any]) -> dict[int, Prior]:
    """The priors of the fits that share one likelihood."""
    found: dict[int, Prior] = {}
    for side, fitted in fits.items():
        for name, law in _checked(priors.get(side, {}), f"{side}_prior", fitted).items():
            place = _places(fitted)[name]
            if np.ndim(law.support()[0]) or (place in found and found[place].law is not law):
                raise InputError(f"{name} takes one prior: not an array of laws, nor two for a common parameter")
            found[place] = Prior(law, tails_of_prior(law, f"{side}_prior[{name!r}]"))
    return found


def _checked(prior: Any, argument: str, fitted: Fit) -> dict[str, Any]:
    if not isinstance(prior, Mapping):
        raise TypeError(f"{argument} must be a dictionary from a parameter's name to a law, not {prior!r:.60}")
    laws = {own_name(key, fitted.law.dist, prior): law for key, law in prior.items()}
    for name, law in laws.items():
        if name not in fitted.parameters:
            raise InputError(
                f"{argument} names {name!r}, but the fitted parameters are {', '.join(fitted.parameters)}"
            )
        if not hasattr(law, "logpdf") or isinstance(law, stats.rv_continuous) or np.isnan(law.support()).any():
            raise InputError(f"{argument}[{name!r}] must be a valid continuous law, such as stats.gamma(2)")
    return laws
