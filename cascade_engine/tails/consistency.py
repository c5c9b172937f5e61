"""Whether the forms of a law agree with each other. A misprint in one of them is what a paper is audited for."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special, stats

from cascade_engine.errors import AccuracyError, InputError
from cascade_engine.kronrod import Function
from cascade_engine.tails.standard_laws import NO_ROWS, Tails

RELATIVE = 1e-6
ABSOLUTE = 1e-11  # a smaller difference may be a function's own round-off or quadrature


class NotALaw(InputError, AccuracyError):
    """A law's functions contradict each other, or its probability is not 1."""


def _place(z: float) -> str:
    return f"x = {z:.6g} (with loc = 0 and scale = 1)"


def check_tails(
    name: str, source: str, knots: ndarray, below: ndarray, slack: Any, own: Iterable[Function]
) -> None:
    """Compare a law's own cdf and sf with `below`, the total of its `source` (density or pmf) up to each knot.

    `slack` bounds the error of `below`.
    """
    total = below[-1]
    allowed = RELATIVE * np.minimum(below, total - below) + ABSOLUTE + slack
    logits = np.maximum.accumulate(special.logit((below / total).clip(1e-300, 1)))
    chosen = np.unique(np.searchsorted(logits, np.linspace(-20, 20, 41)).clip(0, knots.size - 1))
    z = knots[chosen]
    below = below[chosen]
    allowed = allowed[chosen]
    for form, function, expected in zip(("cdf", "sf"), own, (below, total - below), strict=True):
        found = function(z)
        difference = np.nan_to_num(np.abs(found - expected), posinf=0)
        if (difference > allowed).any():
            worst = np.argmax(np.where(difference > allowed, difference, 0))
            raise NotALaw(
                f"the {form} of {name} contradicts its {source}: at {_place(z[worst])} "
                f"it is {found[worst]:.8g}, and the {source} gives {expected[worst]:.8g}"
            )


def check_distribution(name: str, knots: ndarray, cdf: Function, sf: Function) -> None:
    """With no density to compare them with, the cdf must at least rise from 0 to 1, and the sf be the rest."""
    changes = np.flatnonzero(np.abs(np.diff(cdf(knots))) > ABSOLUTE)
    z = np.union1d(knots, np.linspace(knots[changes], knots[changes + 1], 64))
    below = cdf(z)
    z = z[np.isfinite(below)]
    below = below[np.isfinite(below)]
    if (outside := np.maximum(-below, below - 1)).max() > RELATIVE:
        raise NotALaw(f"the cdf of {name} is {below[outside.argmax()]:.6g} at {_place(z[outside.argmax()])}")
    if (fallen := np.maximum.accumulate(below) - below > RELATIVE).any():
        raise NotALaw(f"the cdf of {name} falls at {_place(z[fallen.argmax()])}")
    for limit, (last, inner) in enumerate((below[:2], below[:-3:-1])):
        if abs(last - limit) > RELATIVE and last == inner:
            raise NotALaw(f"the cdf of {name} tends to {last:.6g}, not to {limit}")
    total = np.nan_to_num(below + sf(z), nan=1)
    if abs(total[worst := np.abs(total - 1).argmax()] - 1) > RELATIVE:
        raise NotALaw(
            f"the sf of {name} contradicts its cdf: at {_place(z[worst])} their sum is {total[worst]:.8g}"
        )


def check_draws(name: str, table: Tails, draws: ndarray) -> None:
    """By a Kolmogorov-Smirnov test that a right sampler fails once in 1e12."""
    found = stats.ks_1samp(draws, lambda z: table.tails(z, NO_ROWS)[0], method="asymp")
    if found.pvalue < 1e-12:
        raise NotALaw(
            f"the rvs of {name} contradicts its other functions: the share of its draws below "
            f"{_place(found.statistic_location)} is off by {found.statistic:.2g}"
        )


def check_quantiles(name: str, table: Tails, ppf: Function) -> None:
    chances = special.expit(np.linspace(-8, 8, 9))
    z = ppf(chances)
    # The margin allows for a ppf that is found by a search, or that is rounded where the density is high.
    margins = np.array([[-RELATIVE], [RELATIVE]]) * np.abs(z)
    least, most = table.tails(z + margins, NO_ROWS)[0]
    excess = np.nan_to_num(np.maximum(least - chances, chances - most) - table.error_bounds(z, NO_ROWS)[0])
    if excess[worst := np.argmax(excess)] > RELATIVE:
        raise NotALaw(
            f"the ppf of {name} contradicts its other functions: ppf({chances[worst]:.6g}) is {z[worst]:.6g} "
            f"(with loc = 0 and scale = 1), and they put {table.tails(z, NO_ROWS)[0][worst]:.6g} below that"
        )
