"""How components combine, in sums and products alone, so that no digit is lost.

Quadrature passes probabilities, simulation passes truth values, and `closed_form` passes SymPy expressions.
"""

import numpy as np
from numpy import ndarray


def combine(
    fails: ndarray, holds: ndarray, needed: int = 1, switches: tuple[ndarray, ndarray] | None = None
) -> ndarray:
    """R(1), ..., R(n) and then the failure probability, from independent chances along the first axis.

    R(r) is the chance that the `needed`-th component to hold is the r-th.
    `switches` has each standby's chance to stick, and to come in, when it is called.
    """
    outcomes = _first_to_hold(fails, holds) if needed == 1 else _until_enough_hold(fails, holds, needed)
    if switches is not None:
        sticks, comes_in = switches
        stuck_by_then = np.cumsum(_first_to_hold(comes_in, sticks)[:-1], axis=0, dtype=outcomes.dtype)
        standbys = outcomes[needed:-1]
        outcomes[-1] += (standbys * stuck_by_then).sum(axis=0, dtype=outcomes.dtype)
        standbys *= np.cumprod(comes_in, axis=0, dtype=outcomes.dtype)
    return outcomes


def _first_to_hold(fails: ndarray, holds: ndarray) -> ndarray:
    outcomes = np.empty((len(fails) + 1, *fails.shape[1:]), fails.dtype)
    outcomes[0] = 1
    if len(fails) > 16:
        np.cumprod(fails, axis=0, dtype=fails.dtype, out=outcomes[1:])
    else:  # faster than cumprod across a few long rows
        for index, chance in enumerate(fails):
            outcomes[index + 1] = outcomes[index] * chance
    outcomes[:-1] *= holds
    return outcomes


def _until_enough_hold(fails: ndarray, holds: ndarray, needed: int) -> ndarray:
    standbys = len(fails) - needed
    outcomes = np.zeros((len(fails) + 1, *fails.shape[1:]), fails.dtype)
    held = np.zeros((needed + 1, *fails.shape[1:]), fails.dtype)  # the chance that so many have held so far
    held[0] = 1
    for index, (fail, hold) in enumerate(zip(fails, holds, strict=True)):
        fewest, most = max(0, index - standbys), min(index + 1, needed)  # outside these, the system is decided
        one_more = held[fewest:most] * hold
        held[fewest:most] *= fail
        held[fewest + 1 : most + 1] += one_more
        outcomes[index] = held[needed]
        held[needed] = 0
        if index >= standbys:
            outcomes[-1] += held[fewest]
    return outcomes


def running_totals(marginals: ndarray, failure: ndarray) -> ndarray:
    """The reliability and the failure probability of the first r components, by sums that keep their digits."""
    reliabilities = np.cumsum(marginals, axis=-1)
    # The first r fail if the whole system does, or if a later component holds. So sum from the end.
    from_the_end = np.concatenate([failure[..., None], marginals[..., :0:-1]], axis=-1)
    failures = np.cumsum(from_the_end, axis=-1)[..., ::-1]
    return np.array([reliabilities, failures]).clip(0, 1)
