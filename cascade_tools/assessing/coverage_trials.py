"""How often the bound held in simulated trials, as benchmarks/intervals.py measured it."""

import pandas as pd

from cascade import locations
from cascade_tools.assessing.findings import Findings


def _all_named(result: Findings) -> bool:
    return all(side.named for side in result.sides.values())


def coverage_trials(result: Findings) -> pd.DataFrame:
    """The trials of the method that was used: with the families named, or not."""
    return pd.read_csv(locations.own_data("coverage.csv" if _all_named(result) else "coverage_auto.csv"))


def describe_trials(result: Findings) -> list[str]:
    trials = coverage_trials(result)
    if _all_named(result):
        return [
            f"In {len(trials)} simulated cases with the right families named, the 95% interval held the true value "
            f"in {trials.covered.min():.0%} to {trials.covered.max():.0%} of samples. With a wrong family it can "
            "miss far more often, and more data do not cure that."
        ]
    inside, outside = (trials[trials.within_families.astype(bool) == each] for each in (True, False))
    assumed = [
        f"The {role}'s family was named, and is taken as right. If it is wrong, the bound can miss far more often than follows."
        for role, side in result.sides.items()
        if side.named
    ]
    return [
        *assumed,
        f"In {len(inside)} simulated cases with {inside['size'].min()} to {inside['size'].max()} values from families "
        f"that the method knows, the 95% interval held the true value in at least {inside.covered.min():.1%} of "
        f"samples, and the true value lay above the bound in at most {inside.bound_below_truth.max():.1%}.",
        "With values from outside those families (two batches mixed, or loads with a heavier tail), it lay above the bound in "
        f"up to {outside.bound_below_truth.max():.0%} of samples. No sample can show a weak batch or a rare load that it does not contain.",
    ]
