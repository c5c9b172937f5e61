"""The Gauss-Kronrod rule that every integral here uses, with an error estimate that has no blind spot."""

from collections.abc import Callable

import numpy as np
from numpy import ndarray
from numpy.polynomial import legendre

Function = Callable[[ndarray], ndarray]
GAUSS_ORDER = 10


def _kronrod_nodes(order: int) -> ndarray:
    """The Gauss nodes, and the zeros of the polynomial orthogonal to P_order·P_j for j <= order."""
    x, w = legendre.leggauss(2 * order + 2)
    basis = legendre.legvander(x, order + 1)
    moments = (basis[:, : order + 1].T * w * basis[:, order]) @ basis
    stieltjes = legendre.Legendre([*np.linalg.solve(moments[:, :-1], -moments[:, -1]), 1.0])
    zeros = stieltjes.roots().real
    zeros -= stieltjes(zeros) / stieltjes.deriv()(zeros)
    nodes = np.sort(np.concatenate([legendre.leggauss(order)[0], zeros]))
    return (nodes - nodes[::-1]) / 2


def _rule(order: int) -> tuple[ndarray, ndarray]:
    """Nodes on (-1, 1), and five rows of weights: the integral, then four measures of its error."""
    inner = _kronrod_nodes(order)
    coefficients = np.linalg.inv(legendre.legvander(inner, 2 * order))
    rows = np.zeros((5, inner.size + 2))
    rows[0, 1:-1] = 2 * coefficients[0]
    # Kronrod minus Gauss is 0.39 times the top coefficient, which a kink can cancel by chance: take two.
    rows[1:3, 1:-1] = 0.39 * coefficients[-2:]
    # A kink between the last node and the panel's edge shows only at a sentinel placed there.
    sentinels = np.array([-1, 1]) * (1 - 1e-8)
    rows[3:, 1:-1] = legendre.legvander(sentinels, 2 * order) @ coefficients
    rows[3, 0] = rows[4, -1] = -1
    rows[3:] *= 1 - inner[-1]
    return np.concatenate([sentinels[:1], inner, sentinels[1:]]), rows


NODES, _WEIGHTS = _rule(GAUSS_ORDER)


def nodes_between(left: ndarray, right: ndarray) -> ndarray:
    """The nodes of each panel, with shape (node, panel)."""
    half = (right - left) / 2
    return (left + half) + half * NODES[:, None]


def integrate_panels(values: ndarray, width: ndarray) -> tuple[ndarray, ndarray]:
    """Each panel's integral and error, from values with shape (..., node, panel)."""
    sums = _WEIGHTS @ values
    return sums[..., 0, :] * (width / 2), np.abs(sums[..., 1:, :]).sum(axis=-2) * (width / 2)


def integrate_between(function: Function, left: ndarray, right: ndarray) -> tuple[ndarray, ndarray]:
    """The integral over each panel, and its error."""
    return integrate_panels(function(nodes_between(left, right)), right - left)


def refine_panels(
    function: Function, edges: ndarray, allowed: Callable[[ndarray, ndarray], ndarray], most: int
) -> tuple[ndarray, ndarray, ndarray]:
    """The edges, integrals and errors of about `most` panels or fewer. `allowed(edges, integrals)` is the goal.

    `quadrature.expectation` gives only totals, of bounded integrands. Tables of tails and moments need more.
    """
    parts, error = integrate_between(function, edges[:-1], edges[1:])
    for _ in range(60):
        split = np.flatnonzero(error > allowed(edges, parts))
        split = split[np.argsort(-error[split])[: most // 40]]
        if not split.size or parts.size > most:
            break
        middle = (edges[split] + edges[split + 1]) / 2
        halves = integrate_between(function, np.append(edges[split], middle), np.append(middle, edges[split + 1]))
        (parts[split], second_part), (error[split], second_error) = (np.split(each, 2) for each in halves)
        parts = np.insert(parts, split + 1, second_part)
        error = np.insert(error, split + 1, second_error)
        edges = np.insert(edges, split + 1, middle)
    return edges, parts, error
