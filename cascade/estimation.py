"""From samples to fitted laws, and to a reliability with its interval."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from cascade.laws import FAMILIES
from cascade.rule import running_totals
from cascade.system import Cascade
from cascade_engine.arguments import generator
from cascade_engine.fitting.fits import Fit, Fixed, as_names, fit_sample, warn_of_notes
from cascade_engine.intervals.estimates import Estimate, estimate_from, notes_on_fits
from cascade_engine.intervals.fitted_laws import common_sides, read_side
from cascade_engine.intervals.pivots import Estimand
from cascade_engine.progress_bar import Progress


def by_name(family: Any) -> Any:
    """The family that a name stands for. Anything else is left for the engine to check."""
    return FAMILIES.get(family, family) if isinstance(family, str) else family


def fit(
    data: Any,
    family: Any,
    method: str = "mle",
    *,
    fixed: Mapping[str, float] | None = None,
    free: Iterable[str] = (),
) -> Fit:
    """Fit a family to an array, or to a `scipy.stats.CensoredData` with right-, left- or interval-censored values.

    - `family`: a name such as `"weibull"`, a family from `cascade.family`, or a continuous SciPy family.
    - `method`: `"mle"`, `"moments"`, `"least_squares"`, `"weighted_least_squares"` or `"spacings"`.
    - `fixed`: parameters to hold, such as `{"c": 2}`.
    - `free`: `"loc"` or `"scale"`, to fit one that is otherwise held. A positive family's location is held at 0,
      and a family of your own is fitted as you wrote it, with no further scale.

    The result has `law`, `parameters`, `fixed`, `standard_errors`, `log_likelihood`, `aic`, `bic`, `ks_distance`
    and `notes`. Each note, such as that two parameters cannot be told apart, is also a warning.

    >>> import cascade
    >>> found = cascade.fit([352, 371, 380, 388, 395, 401, 407, 413, 421, 436], "weibull")
    >>> round(found.parameters["c"], 2), round(found.standard_errors["c"], 2), found.fixed
    (19.03, 4.61, {'loc': 0.0})
    """
    result = fit_sample(data, by_name(family), "data", method, fixed, free)
    warn_of_notes(result.family, result.notes)
    return result


def estimate(
    *,
    strength: Any,
    stress: Any,
    strength_family: Any = None,
    stress_family: Any = None,
    strength_fixed: Fixed = None,
    stress_fixed: Fixed = None,
    common: Iterable[str] = (),
    n: int | None = None,
    k: float | None = None,
    m: float | None = None,
    stress_factors: Any = None,
    strength_factors: Any = None,
    shared_stress: bool = True,
    needed: int = 1,
    switch: float = 1.0,
    strength_correlation: float = 0.0,
    attacks: float = 1,
    confidence: float = 0.95,
    draws: int = 4096,
    rng: Any = None,
    progress: Progress = False,
) -> Estimate:
    """Fit the laws, and give the cascade's reliability and failure probability with confidence intervals.

    - `strength`, `stress`: samples, or results of `fit`. One may be a known law or a number.
    - `strength_family`, `stress_family`: a family as for `fit`, which the interval takes as given; or `"auto"`,
      for the named family with the lowest AIC and a wider interval that allows for not knowing the family.
    - `strength_fixed`, `stress_fixed`: parameters to hold. `common`: parameters with one value for both sides.
    - `n` to `attacks`: the system, as for `Cascade`.
    - `draws`: more make the interval's ends steadier. `rng`: their seed.
    - `progress`: True for a bar over the pairs of families, or a function of (done, total).

    The result has `reliability`, `reliability_interval`, `failure_probability`, `failure_interval`,
    `failure_upper_bound`, `strength_fit`, `stress_fit`, `by_components`, `rivals` and `notes`.

    >>> import cascade
    >>> bolts = [352, 371, 380, 388, 395, 401, 407, 413, 421, 436]
    >>> named = cascade.estimate(strength=bolts, stress=300, strength_family="normal", rng=1)
    >>> auto = cascade.estimate(strength=bolts, stress=300, strength_family="auto", rng=1)
    >>> round(named.failure_upper_bound, 2), round(auto.failure_upper_bound, 2)
    (0.01, 0.07)
    """
    layout: dict[str, Any] = {"n": n, "k": k, "m": m, "shared_stress": shared_stress}
    layout |= {"stress_factors": stress_factors, "strength_factors": strength_factors}
    layout |= {"needed": needed, "switch": switch, "strength_correlation": strength_correlation, "attacks": attacks}
    estimand = Estimand(Cascade, running_totals, layout, confidence)
    strength_family, stress_family = (
        FAMILIES if each == "auto" else by_name(each) for each in (strength_family, stress_family)
    )
    given = (strength, strength_family, strength_fixed, "strength"), (stress, stress_family, stress_fixed, "stress")
    sides = common_sides(given, names) if (names := as_names(common)) else [read_side(*each) for each in given]
    result = estimate_from(sides, estimand, draws, generator(rng), progress)
    for note in notes_on_fits(result):
        warnings.warn(note, stacklevel=2)
    return result
