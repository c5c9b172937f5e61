"""Standbys that take over the full stress, computed without the notebook's grid or code."""

import numpy as np
from scipy import integrate


def failure_by_attack(strength, stress, n, k, attacks):
    """Q after 0, 1, ..., `attacks` attacks, for smooth laws of positive values and a k other than 1.

    Densities are followed on an even grid of log x, on which dividing by k is a shift by whole steps.
    """
    step = abs(np.log(k)) / np.ceil(abs(np.log(k)) / 0.004)
    logs = np.arange(np.log(strength.ppf(1e-14)), np.log(max(strength.isf(1e-14), stress.isf(1e-14))) + 1, step)
    x = np.exp(logs)
    f, g, G, F = strength.pdf(x) * x, stress.pdf(x) * x, stress.cdf(x), [strength.cdf(k**i * x) for i in range(n)]

    def up_to(density):
        return integrate.cumulative_simpson(density, dx=step, initial=0)

    working, failed = [f, *[0 * f] * (n - 1)], [0.0]
    for _ in range(attacks):
        after, lost = [density * G for density in working], 0
        for i, density in enumerate(working):
            passing = g * up_to(density)
            for gap in range(1, n - i):
                after[i + gap] = after[i + gap] + f * np.interp(logs - gap * np.log(k), logs, up_to(passing))
                passing = passing * F[gap]
            lost += up_to(passing)[-1]
        working = after
        failed.append(failed[-1] + lost)
    return np.array(failed)
