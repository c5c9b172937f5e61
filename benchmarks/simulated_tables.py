"""How often an honestly simulated table fails its audit, and how often an error in one cell is caught.

Each case sets 2,000 tables, simulated as a paper would, against 100 independent simulations by an auditor. A table has
the bias, the MSE and an interval's coverage for each sample size. Nothing is rounded, which is the harder case.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from cascade.audit.monte_carlo import mean_of

Errors = Callable[[np.random.Generator, int, int], np.ndarray]  # of an estimator, from a sample size and a count
ERRORS: dict[str, Errors] = {
    "a normal mean": lambda rng, size, count: rng.normal(0, size**-0.5, count),
    "R = 0.75": lambda rng, size, count: 1 / (1 + rng.f(2 * size, 2 * size, count) / 3) - 0.75,
    "R = 0.99": lambda rng, size, count: 1 / (1 + rng.f(2 * size, 2 * size, count) / 99) - 0.99,
    "an exponential rate": lambda rng, size, count: size / rng.gamma(size, 1, count) - 1,
}
SIZES = (5, 10, 20)
# The paper's replications, the auditor's, the sample sizes, and whether the auditor gives each replication's value.
CASES = [
    (1000, 20_000, SIZES, True),
    (1000, 20_000, SIZES * 4, True),
    (100, 2000, SIZES, True),
    (1000, 1000, SIZES, True),
    (1000, 20_000, SIZES, False),
]


def rates(
    errors: Errors,
    theirs: int,
    ours: int,
    sizes: tuple[int, ...],
    arrays: bool,
    papers: int = 2000,
    audits: int = 100,
) -> np.ndarray:
    """The shares of honest tables that fail, of doubled MSEs that are caught, and of errors of the stated size that are."""
    rng, outcomes = np.random.default_rng(1), []

    def cells(count: int) -> Iterator[np.ndarray]:
        for size in sizes:
            error = errors(rng, size, count)
            yield from (error, error**2, rng.random(count) < 0.95)

    printed = np.array([[values.mean() for values in cells(theirs)] for _ in range(papers)])
    for _ in range(audits):
        means = [mean_of(values) if arrays else replace(mean_of(values), values=None) for values in cells(ours)]
        below, above, stated = np.transpose([each.margins(theirs, len(means)) for each in means])
        gap = printed - [each.mean for each in means]
        caught = [(each < -below) | (each > above) for each in (gap, gap + printed, gap + stated, gap - stated)]
        outcomes.append([caught[0].any(axis=1).mean(), caught[1][:, 1::3].mean(), np.mean(caught[2:])])
    return np.mean(outcomes, axis=0)


if __name__ == "__main__":
    print(
        "| Estimate of | Paper's | Ours | Cells | Given as | False alarms | Doubled MSE caught | Stated error caught |"
    )
    print("|---|--:|--:|--:|---|--:|--:|--:|")
    for name, errors in ERRORS.items():
        for theirs, ours, sizes, arrays in CASES:
            shares = " | ".join(f"{each:.1%}" for each in rates(errors, theirs, ours, sizes, arrays))
            print(
                f"| {name} | {theirs} | {ours} | {3 * len(sizes)} | {'arrays' if arrays else 'means'} | {shares} |"
            )
