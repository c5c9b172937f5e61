"""How components combine."""

import numpy as np
from numpy import ndarray


def in_turn(fails: ndarray, holds: ndarray) -> ndarray:
    """From independent chances along the first axis: component r is the first to hold, and then that none does."""
    outcomes = np.empty((len(fails) + 1, *fails.shape[1:]))
    outcomes[0] = 1
    if len(fails) > 16:
        np.cumprod(fails, axis=0, out=outcomes[1:])
    else:  # faster than cumprod across a few long rows
        for index, chance in enumerate(fails):
            np.multiply(outcomes[index], chance, out=outcomes[index + 1])
    outcomes[:-1] *= holds
    return outcomes


def running_totals(marginals: ndarray, failure: ndarray) -> ndarray:
    """The reliability and the failure probability of the first r components, by sums that keep their digits."""
    later = np.cumsum(np.concatenate([failure[..., None], marginals[..., :0:-1]], axis=-1), axis=-1)
    return np.array([np.cumsum(marginals, axis=-1), later[..., ::-1]]).clip(0, 1)
