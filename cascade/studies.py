"""How well estimators and their intervals do, by simulation."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from cascade.estimation import by_name
from cascade.rule import running_totals
from cascade.system import Cascade
from cascade_engine.fitting.fits import Fixed, as_names
from cascade_engine.intervals.pivots import Estimand
from cascade_engine.progress_bar import Progress
from cascade_engine.studies.replications import SIDES, Estimator
from cascade_engine.studies.study import Method, Size, run_study


def study(
    *,
    strength: Any,
    stress: Any,
    strength_family: Any = None,
    stress_family: Any = None,
    strength_fixed: Fixed = None,
    stress_fixed: Fixed = None,
    common: Iterable[str] = (),
    sizes: Iterable[Size] | int = (10, 30, 100),
    methods: Iterable[Method] | Mapping[str, Method] | Method = ("mle",),
    replications: int = 1000,
    intervals: bool = False,
    confidence: float = 0.95,
    draws: int = 512,
    rng: Any = None,
    progress: Progress = True,
    **system: Any,
) -> pd.DataFrame:
    """The bias and mean squared error of estimators of the reliability, by sample size and method.

    - `strength`, `stress`: the true laws. A side without a family is known to the methods of fitting.
    - `strength_family` to `common`: what is fitted, as for `estimate`. `system`: `n`, `k` and so on, as for `Cascade`.
    - `sizes`: values a side, or pairs of (strengths, stresses).
    - `methods`: those of `fit`, or functions of (strengths, stresses) that return a reliability, or
      (reliability, low, high). A dictionary names them. All see the same samples.
    - `intervals`: also measure the intervals of `estimate`, in the rows of `mle`, and those of your functions.
    - `progress`: False for no bar, or a function of (done, total).

    The columns are `size`, `method`, `truth`, `bias`, `bias_se`, `mse`, `mse_se` and `failed`: the replications that
    gave no estimate, and are left out of the means. `intervals` adds `coverage` and `length`, their errors, and
    `no_interval`.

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
    given = zip(SIDES, (strength_family, stress_family), (strength_fixed, stress_fixed), strict=True)
    families = {side: (by_name(family), fixed) for side, family, fixed in given if family is not None}
    estimator = Estimator(
        {"strength": strength, "stress": stress},
        families,
        as_names(common),
        Estimand(Cascade, running_totals, system, confidence),
    )
    return run_study(estimator, sizes, methods, replications, intervals, draws, rng, progress)
