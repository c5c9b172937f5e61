"""From samples to fitted laws, and to a reliability with its interval."""

from collections.abc import Iterable, Mapping
from typing import Any

from cascade.base_system import outcomes_with_errors
from cascade.laws import FAMILIES
from cascade.output.progress_bar import Progress, watching
from cascade.rule import running_totals
from cascade.system import Cascade
from cascade_engine.arguments import generator
from cascade_engine.fitting.fits import Fit, Fixed, as_names, fit_sample, warn_of_notes
from cascade_engine.intervals.estimates import Estimate, estimate_from
from cascade_engine.intervals.law_pairs import fit_sides
from cascade_engine.intervals.settings import Estimand, IntervalSettings


def by_name(family: Any) -> Any:
    """The family that a name stands for. Anything else is left for the engine to check."""
    return FAMILIES.get(family, family) if isinstance(family, str) else family


def _family_or_all(family: Any) -> Any:
    return FAMILIES if family == "auto" else by_name(family)


def estimand(**system: Any) -> Estimand:
    """The system whose laws are to be estimated, from the other arguments of `Cascade`."""
    return Estimand(Cascade, running_totals, outcomes_with_errors, system)


def fit(
    data: Any,
    family: Any,
    method: str = "mle",
    *,
    fixed: Mapping[str, float] | None = None,
    free: Iterable[str] = (),
) -> Fit:
    """Fit a family of laws to a sample.

    Args:
        data: The sample. Its values may be right-, left- or interval-censored.
        family: A name such as "weibull", a family from `cascade.family`, or a continuous SciPy family.
        method: "mle", "moments", "least_squares", "weighted_least_squares" or "spacings".
        fixed: Parameters to hold, such as ``{"c": 2}``.
        free: "loc" or "scale", to fit one that is otherwise held. A positive family's location is held at 0.

    Returns:
        Fit: It has `law`, `parameters`, `standard_errors`, `covariance`, `aic` and more. Its notes are also
        warnings.

    Examples:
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
    interval: str = "pivot",
    strength_prior: Mapping[str, Any] | None = None,
    stress_prior: Mapping[str, Any] | None = None,
    observe: Any = None,
    confidence: float = 0.95,
    draws: int = 4096,
    rng: Any = None,
    progress: Progress = False,
) -> Estimate:
    """Estimate the reliability of a cascade from samples, with an interval.

    Args:
        strength: A sample of strengths, or its fit.
        stress: A sample of stresses, or its fit. One of the two may be a known law or a number.
        strength_family: The family to fit, as for `fit`. "auto" takes the best named family, and widens the
            interval for not knowing it.
        stress_family: The same for the stresses.
        strength_fixed: Parameters of the strength to hold, such as ``{"c": 2}``.
        stress_fixed: The same for the stress.
        common: Parameters that have one value for both sides.
        n, k, m, stress_factors, strength_factors, shared_stress, needed, switch, strength_correlation, attacks: The
            system, as for `Cascade`.
        interval: "pivot", "delta" or "bootstrap". The last two often miss the truth when the samples are small.
        strength_prior: A prior law for each parameter, such as ``{"scale": stats.invgamma(3)}``. With priors the
            result is the posterior.
        stress_prior: The same for the stress.
        observe: For the bootstrap: how the samples were censored, as for `study`.
        confidence: The level of the intervals and of the bound.
        draws: The number of random draws or refits. More make the ends of the interval steadier.
        rng: The seed of the draws.
        progress: True shows a bar over the pairs of families. A function is called with (done, total).

    Returns:
        Estimate: It has `reliability`, `failure_probability`, their intervals, `failure_upper_bound` and more.

    Examples:
        >>> import cascade
        >>> bolts = [352, 371, 380, 388, 395, 401, 407, 413, 421, 436]
        >>> named = cascade.estimate(strength=bolts, stress=300, strength_family="normal", rng=1)
        >>> auto = cascade.estimate(strength=bolts, stress=300, strength_family="auto", rng=1)
        >>> round(named.failure_upper_bound, 2), round(auto.failure_upper_bound, 2)
        (0.01, 0.07)
    """
    system = estimand(
        n=n,
        k=k,
        m=m,
        stress_factors=stress_factors,
        strength_factors=strength_factors,
        shared_stress=shared_stress,
        needed=needed,
        switch=switch,
        strength_correlation=strength_correlation,
        attacks=attacks,
    )
    settings = IntervalSettings(interval, confidence, draws)
    given = {
        "strength": (strength, _family_or_all(strength_family), strength_fixed),
        "stress": (stress, _family_or_all(stress_family), stress_fixed),
    }
    sides = fit_sides(given, as_names(common))
    priors = {"strength": strength_prior, "stress": stress_prior}
    with watching("pairs of families", progress) as on_progress:
        result = estimate_from(sides, system, settings, generator(rng), on_progress, priors, observe)
    for fitted in filter(None, (result.strength_fit, result.stress_fit)):
        warn_of_notes(fitted.family, fitted.notes)
    return result
