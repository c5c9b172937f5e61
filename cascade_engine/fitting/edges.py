"""The greatest likelihood of many samples at once, also where it lies at an edge or a corner."""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from cascade_engine.fitting.likelihood import JointLikelihood
from cascade_engine.fitting.maximum_likelihood import Maximum
from cascade_engine.fitting.methods import fit_rows, is_far, objective_of
from cascade_engine.fitting.samples import SampleRows
from cascade_engine.fitting.simplex_search import simplex

MOST_COORDINATES = 2  # of one law; with more, a simplex stalls at an edge, and one start is not enough
GUESSES = 64
SCATTERS = np.geomspace(0.03, 3, GUESSES)  # of each guess around the pilot's point, in units


@np.errstate(all="ignore")
def likeliest_rows(pilot: Maximum, samples: Sequence[SampleRows]) -> tuple[ndarray, ndarray]:
    """As `fit_rows` does for mle, from the fit to a `pilot` sample. A point at an edge has a covariance of NaN."""
    model = pilot.likelihood
    count = len(samples[0][0])
    if max(map(len, model.places)) > MOST_COORDINATES:
        return fit_rows(model, samples, "mle", pilot.point)
    if pilot.at_edge:  # Newton's method would be slow to fail
        points = np.full((count, model.size), np.nan)
        covariances = np.full((count, model.size, model.size), np.nan)
    else:
        points, covariances = fit_rows(model, samples, "mle", pilot.point)

    rows = np.flatnonzero(np.isnan(points).any(axis=1))
    if not rows.size:
        return points, covariances
    ends, at_edge = _by_simplex(model, _chosen(samples, rows), pilot.point)
    # Far out, rounding or an overflow can look like an edge. Only the checks of a single fit can tell.
    is_sure = at_edge & ~is_far(model, ends, pilot.point)
    points[rows[is_sure]] = ends[is_sure]
    if (smooth := rows[~at_edge]).size:
        points[smooth], covariances[smooth] = fit_rows(model, _chosen(samples, smooth), "mle", ends[~at_edge])
    return points, covariances


def _chosen(samples: Sequence[SampleRows], rows: ndarray) -> list[SampleRows]:
    return [tuple(part[rows] for part in parts) for parts in samples]


def _by_simplex(model: JointLikelihood, samples: Sequence[SampleRows], centre: ndarray) -> tuple[ndarray, ndarray]:
    """Each sample starts at its best guess, since it may have values that the law at the `centre` cannot give."""
    mean, count = objective_of(model, samples, "mle")
    rows = np.arange(len(samples[0][0]))
    moves = np.random.default_rng(0).normal(size=(GUESSES, model.size))
    guesses = centre + SCATTERS[:, None] * moves * model.units
    values = np.hstack([mean(np.tile(guess, (rows.size, 1, 1)), rows) for guess in guesses])
    ends, _, at_edge = simplex(lambda *trials: count * mean(*trials), guesses[values.argmax(axis=1)], model.units)
    return ends, at_edge
