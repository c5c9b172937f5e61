"""One function integrated over panels, which are halved until each is accurate.

`quadrature.expectation` returns only totals, and needs a bounded integrand. A table of a law's tails needs each
panel's share, and a moment's integrand has no bound. Both use this, with the same Gauss-Kronrod rule.
"""

from collections.abc import Callable

import numpy as np
from numpy import ndarray

from cascade_engine.kronrod import integrate_panels, nodes_between

Function = Callable[[ndarray], ndarray]


def integrate_between(function: Function, left: ndarray, right: ndarray) -> tuple[ndarray, ndarray]:
    """The integral over each panel, and its error."""
    return integrate_panels(function(nodes_between(left, right)), right - left)


def refine_panels(
    function: Function, edges: ndarray, allowed: Callable[[ndarray, ndarray], ndarray], most: int
) -> tuple[ndarray, ndarray, ndarray]:
    """The edges, integrals and errors of about `most` panels or fewer. `allowed(edges, integrals)` is the goal."""
    parts, error = integrate_between(function, edges[:-1], edges[1:])
    for _ in range(60):
        split = np.flatnonzero(error > allowed(edges, parts))
        split = split[np.argsort(-error[split])[: most // 40]]
        if not split.size or parts.size > most:
            break
        middle = (edges[split] + edges[split + 1]) / 2
        halves = integrate_between(function, np.append(edges[split], middle), np.append(middle, edges[split + 1]))
        (parts[split], second_part), (error[split], second_error) = (np.split(each, 2) for each in halves)
        parts, error = np.insert(parts, split + 1, second_part), np.insert(error, split + 1, second_error)
        edges = np.insert(edges, split + 1, middle)
    return edges, parts, error
