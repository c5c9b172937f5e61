"""How well estimators and their intervals do, by simulation."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from cascade.estimation import by_name, estimand
from cascade.output.progress_bar import Progress, watching
from cascade_engine.arguments import generator
from cascade_engine.fitting.fits import Fixed, as_names
from cascade_engine.intervals.settings import IntervalSettings
from cascade_engine.studies.study import Study


def study(
    *,
    strength: Any,
    stress: Any,
    strength_family: Any = None,
    stress_family: Any = None,
    strength_fixed: Fixed = None,
    stress_fixed: Fixed = None,
    common: Iterable[str] = (),
    sizes: Iterable[int | tuple[int, int]] | int = (10, 30, 100),
    methods: Any = ("mle",),
    replications: int = 1000,
    observe: Any = None,
    quantities: Iterable[str] = ("reliability",),
    interval: str | None = None,
    intervals: bool = False,
    confidence: float = 0.95,
    draws: int = 512,
    rng: Any = None,
    progress: Progress = True,
    **system: Any,
) -> pd.DataFrame:
    """Simulate many tests from known laws, to see how well each estimator and its interval do.

    Each simulated test draws strengths and stresses, estimates the reliability, and compares it with the truth.

    Args:
        strength: The true law of the strength.
        stress: The true law of the stress, or a number.
        strength_family: The family to fit to the strengths, as for `fit`. If you leave it out, the study uses the
            true strength law and fits only the stress.
        stress_family: The same for the stresses.
        strength_fixed: Parameters of the strength to hold, such as ``{"c": 2}``.
        stress_fixed: The same for the stress.
        common: Parameters that have one value for both the strength and the stress.
        sizes: The sample sizes to try. 20 means 20 strengths and 20 stresses, and (20, 30) means 20 and 30.
        methods: Methods of `fit`, or functions of (strengths, stresses). All see the same samples. A function
            returns a reliability, or (reliability, low, high), or a dictionary of those by quantity, or an `Estimate`.
            A reliability near 1 loses its digits, so there return ``{"failure_probability": (value, low, high)}``.
        replications: The number of simulated tests at each size.
        observe: ``observe(values, rng)`` returns what a test would have seen of a sample, such as a `CensoredData`.
        quantities: What to report on: "reliability", "failure_probability", "parameters", and "marginals" for each R(r).
        interval: The kind of interval to measure in the rows of "mle": "pivot", "delta" or "bootstrap".
        intervals: True is the same as ``interval="pivot"``.
        confidence: The level of the intervals.
        draws: The number of random draws or refits behind each interval.
        rng: A seed or a NumPy generator, to make the result repeatable.
        progress: False hides the progress bar. A function is called with (done, total).
        **system: `n`, `k` and the other arguments of `Cascade`.

    Returns:
        pandas.DataFrame: A row for each size, method and quantity, with `truth`, `bias`, `mse`, `failed`, and any
        `coverage` and `length`.

    Examples:
        >>> import cascade
        >>> from scipy import stats
        >>> table = cascade.study(
        ...     strength=stats.expon(scale=3), stress=stats.expon(), strength_family="exponential",
        ...     stress_family="exponential", sizes=[10, 40], rng=1, progress=False,
        ... )
        >>> print(table[["size", "method", "truth", "mse", "failed"]].round(3))
           size method  truth    mse  failed
        0    10    mle   0.75  0.007       0
        1    40    mle   0.75  0.002       0
    """
    given = {"strength": (strength_family, strength_fixed), "stress": (stress_family, stress_fixed)}
    families = {side: (by_name(family), fixed) for side, (family, fixed) in given.items() if family is not None}
    settings = IntervalSettings("pivot" if interval is None else interval, confidence, draws)
    plan = Study(
        laws={"strength": strength, "stress": stress},
        families=families,
        common=as_names(common),
        estimand=estimand(**system),
        kinds=as_names(quantities),
        observe=observe,
        settings=settings if interval or intervals else None,
    )
    with watching("study", progress) as on_progress:
        return pd.DataFrame(plan.rows(sizes, methods, replications, generator(rng), on_progress))
