"""The largest of several independent draws, whose distribution function is G**count."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special

from cascade_engine.tails.law import Law, Part, Placed
from cascade_engine.tails.standard_laws import NO_ROWS, Atoms, Tails, log_of_tail

MOST_DRAWS = 1e12  # past this, the tails that the quadrature leaves out could reach 1e-110


def largest_of(law: Law, count: ndarray) -> Law:
    """The law of the largest draw. A mixture keeps its parts, which must be weighted by `chance_to_be_largest`."""

    def sample_at(t: ndarray) -> ndarray:
        return law.sample_at(_logit_of_one(t, count)) if law.parts[1:] else parts[0].sample_at(t)

    parts = law.parts if law.parts[1:] else [_largest_part(law.parts[0], count)]
    return Law(
        law.name,
        np.broadcast_shapes(law.shape, count.shape),
        parts,
        lambda size, rng: sample_at(rng.logistic(size=size)),
        sample_at,
        lambda: [*law.fingerprint(), count],
        law.discrete,
        law.fallback and largest_of(law.fallback, count),
        law.rough and largest_of(law.rough, count),
    )


def chance_to_be_largest(mixture: list[tuple[float, Placed]], drawn: Placed, z: ndarray, count: ndarray) -> ndarray:
    """That the other count - 1 draws from a mixture all lie below the point z of one of its parts."""
    _, own_loc, own_scale = drawn
    flat = z.ravel()  # the parameters of a mixture are never arrays
    below, above = np.zeros((2, z.size))
    for weight, (law, loc, scale) in mixture:
        tails = law.tails((own_loc - loc) / scale + own_scale / scale * flat, NO_ROWS)
        below, above = below + weight * tails[0], above + weight * tails[1]
    return np.exp((count - 1) * log_of_tail(below, above).clip(-1e280).reshape(z.shape))


def _largest_part(part: Part, count: ndarray) -> Part:
    def many_rows(shapes: list[ndarray]) -> Tails:
        return Largest(part.standard(shapes[:-1]), shapes[-1])

    @functools.lru_cache(maxsize=256)
    def one_row(*shapes: float) -> Tails:
        law = part.standard(*shapes[:-1])
        return _largest_atom(law, shapes[-1]) if isinstance(law, Atoms) else Largest(law, np.array(shapes[-1]))

    return replace(part, standard=many_rows if part.vectorised else one_row, shapes=(*part.shapes, count))


def _logit_of_one(t: ndarray, count: ndarray) -> ndarray:
    """From the logit of the largest draw's distribution function to that of one draw's."""
    log_below = special.log_expit(t) / count
    return log_below - np.log(-np.expm1(log_below))


def _largest_atom(law: Atoms, count: float) -> Atoms:
    up_to = np.exp(count * log_of_tail(law.below[1:], law.above[1:]))
    reached = -np.expm1(count * log_of_tail(law.below[:-1] / law.below[1:], law.probabilities / law.below[1:]))
    largest = Atoms(law.values, up_to * reached, law.missing * count)
    if law.imbalance:  # a relative error in a tail grows with the exponent, which is at most about 256
        largest.imbalance = 256 * law.imbalance
        largest.exact = False
    return largest


@dataclass
class Largest(Tails):
    law: Tails
    count: ndarray

    def __post_init__(self) -> None:
        self.exact = self.law.exact
        self.advice = self.law.advice

    def _count(self, rows: ndarray) -> ndarray:
        return self.count[rows] if self.count.ndim else self.count

    def support(self) -> tuple[Any, Any]:
        return self.law.support()

    def tails(self, z: ndarray, rows: ndarray) -> tuple[ndarray, ndarray]:
        log_below = self._count(rows) * log_of_tail(*self.law.tails(z, rows))
        return np.exp(log_below), -np.expm1(log_below)

    def quantile(self, t: ndarray, rows: ndarray) -> ndarray:
        return self.law.quantile(_logit_of_one(t, self._count(rows)), rows)

    def sample_at(self, t: ndarray, rows: ndarray) -> ndarray:
        return super().sample_at(t, rows) if self.exact or self.count.ndim else self.interpolated(t)

    def error_bounds(self, z: ndarray, rows: ndarray) -> tuple[Any, Any]:
        if self.exact:
            return 0.0, 0.0
        below, above = self.law.tails(z, rows)
        count = self._count(rows)
        error = np.where(below < above, *self.law.error_bounds(z, rows))
        log_below = log_of_tail(below + error, above - error).clip(-1e280, 0)
        bound = count * np.exp((count - 1) * log_below) * error  # the steepest slope of G**count, times G's error
        return bound, bound
