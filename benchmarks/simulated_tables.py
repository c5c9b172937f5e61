"""How often an honestly simulated table fails its audit, and how often an error in one cell is caught.

Each case sets 2,000 tables, simulated as a paper would, against 100 independent simulations by an auditor. A table has
the bias, the MSE and an interval's coverage for each sample size. Nothing is rounded, which is the harder case.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from cascade.audit.monte_carlo import SimulatedMean, simulated_means

Errors = Callable[[np.random.Generator, int, int], np.ndarray]  # of an estimator, from a sample size and a count
ERRORS: dict[str, Errors] = {
    "a normal mean": lambda rng, size, count: rng.normal(0, size**-0.5, count),
    "R = 0.75": lambda rng, size, count: 1 / (1 + rng.f(2 * size, 2 * size, count) / 3) - 0.75,
    "R = 0.99": lambda rng, size, count: 1 / (1 + rng.f(2 * size, 2 * size, count) / 99) - 0.99,
    "an exponential rate": lambda rng, size, count: size / rng.gamma(size, 1, count) - 1,
    # In these three, the squared error has a long tail in each row. In the last, the error has no mean.
    "a rate from 3 values": lambda rng, size, count: 3 / rng.gamma(3, 1, count) - 1,
    "a lognormal error": lambda rng, size, count: 1 - rng.lognormal(0, 1, count),
    "a Cauchy mean": lambda rng, size, count: rng.standard_cauchy(count),
}
SIZES = (5, 10, 20)
COVERAGE = 0.95


@dataclass(frozen=True)
class Case:
    theirs: int  # the paper's replications
    ours: int
    sizes: tuple[int, ...] = SIZES
    as_arrays: bool = True  # False if the auditor gives only means and standard errors


CASES = [
    Case(1000, 20_000),
    Case(1000, 20_000, SIZES * 4),
    Case(1000, 20_000, as_arrays=False),
    Case(100, 2000),
    Case(1000, 1000),
]


class Rates(NamedTuple):
    false_alarms: float  # of honest tables
    inconclusive: float  # of the MSE cells
    doubled_caught: float  # of MSEs that are printed twice too large
    doubled_consistent: float  # of the same
    zero_caught: float  # of MSEs that are printed as 0
    stated_caught: float  # of errors of the size `detectable_error`


def simulate(errors: Errors, sizes: tuple[int, ...], count: int, rng: np.random.Generator) -> dict[str, list]:
    """The columns of a table. Each cell is an array, with a value for each replication."""
    bias = [errors(rng, size, count) for size in sizes]
    covered = [rng.random(count) < COVERAGE for _ in sizes]
    return {"bias": bias, "mse": [error**2 for error in bias], "coverage": covered}


def printed_table(errors: Errors, case: Case, rng: np.random.Generator) -> list[float]:
    columns = simulate(errors, case.sizes, case.theirs, rng)
    return [values.mean() for column in columns.values() for values in column]


def auditors_table(errors: Errors, case: Case, rng: np.random.Generator) -> list[SimulatedMean]:
    cells = []
    for name, column in simulate(errors, case.sizes, case.ours, rng).items():
        if case.as_arrays:
            results = pd.DataFrame({name: column})
        else:
            results = pd.DataFrame({name: np.mean(column, axis=1), "replications": case.ours})
            results[f"{name}_se"] = np.std(column, axis=1) / case.ours**0.5
        cells += simulated_means(results, name)
    return cells


def audit(printed: np.ndarray, cells: list[SimulatedMean], case: Case) -> Rates:
    """One auditor's simulation, set against each row of `printed`."""
    ours = np.array([cell.mean for cell in cells])
    below, above, stated = np.transpose([cell.margins(case.theirs, len(cells)) for cell in cells])
    widest = np.maximum(below, above)
    too_wide = np.array([cell.is_too_wide(margin) for cell, margin in zip(cells, widest, strict=True)])
    mse = slice(len(case.sizes), 2 * len(case.sizes))

    def is_rejected(values: np.ndarray) -> np.ndarray:
        return (values < ours - below) | (values > ours + above)

    doubled = is_rejected(2 * printed)
    return Rates(
        false_alarms=is_rejected(printed).any(axis=1).mean(),
        inconclusive=too_wide[mse].mean(),
        doubled_caught=doubled[:, mse].mean(),
        doubled_consistent=(~doubled & ~too_wide)[:, mse].mean(),
        zero_caught=is_rejected(0 * printed)[:, mse].mean(),
        stated_caught=np.mean([is_rejected(printed + stated), is_rejected(printed - stated)]),
    )


def rates(errors: Errors, case: Case, papers: int = 2000, audits: int = 100, seed: int = 1) -> Rates:
    rng = np.random.default_rng(seed)
    printed = np.array([printed_table(errors, case, rng) for _ in range(papers)])
    outcomes = [audit(printed, auditors_table(errors, case, rng), case) for _ in range(audits)]
    return Rates(*np.mean(outcomes, axis=0))


if __name__ == "__main__":
    headings = [name.replace("_", " ").capitalize() for name in Rates._fields]
    print(f"| Estimate of | Paper's | Ours | Cells | Given as | {' | '.join(headings)} |")
    print("|---|--:|--:|--:|---|" + "--:|" * len(headings))
    for name, errors in ERRORS.items():
        for case in CASES:
            given_as = "arrays" if case.as_arrays else "means"
            shares = " | ".join(f"{share:.1%}" for share in rates(errors, case))
            print(f"| {name} | {case.theirs} | {case.ours} | {3 * len(case.sizes)} | {given_as} | {shares} |")
