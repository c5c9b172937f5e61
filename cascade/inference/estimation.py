"""From samples of strength and stress to a reliability with its interval."""

import numbers
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import stats

from cascade.errors import InputError
from cascade.inference.fitting import Fit, fit_named, plausible_laws
from cascade.model.cascade import Cascade
from cascade.model.rule import running_totals
from cascade.model.system import outcomes_with_errors
from cascade.numerics.arguments import generator, real_array, whole_number
from cascade.numerics.frozen import LARGEST_GAMMA_SHAPE
from cascade.numerics.quadrature import SMALLEST

MOST_DRAWS_TIMES_COMPONENTS = 1_000_000


@dataclass(frozen=True)
class Estimate:
    """Intervals are two-sided, as (low, high); `failure_upper_bound` is one-sided, at the same confidence.

    `by_components` holds the same for the first 1, 2, ..., n components.
    """

    n: int
    reliability: float
    reliability_interval: tuple[float, float]
    failure_probability: float
    failure_interval: tuple[float, float]
    failure_upper_bound: float
    confidence: float
    method: str
    strength_fit: Fit | None
    stress_fit: Fit | None
    by_components: tuple["Estimate", ...] = ()


def _side(given: Any, family: str | None, argument: str) -> tuple[Fit | None, Any]:
    """The fit and its law, or no fit and the law that is known."""
    if isinstance(given, Fit) and family in (None, given.family):
        return given, given.law
    known = isinstance(given, numbers.Real) or hasattr(given, "cdf")
    if known and family is not None:
        raise InputError(f"{argument} is a known law or a constant, so leave {argument}_family out")
    if known:
        return None, given
    if family is None:
        raise InputError(f"{argument} is a sample, so give {argument}_family")
    fitted = fit_named(given, family, argument)
    return fitted, fitted.law


def _exact_laws(strength: Fit | None, stress: Fit | None, known: tuple[Any, Any], levels: ndarray) -> tuple | None:
    """The laws at those quantiles of an exact pivot, where one scale decides the failure probability."""
    fits = [each for each in (strength, stress) if each]
    family = fits[0]._likelihood.family
    if not family.power or any(each.family != fits[0].family for each in fits):
        return None
    failures = np.array([each._likelihood.observed_count for each in fits])
    # Cox's half a failure for a test that was stopped; without it the bound errs on the unsafe side.
    degrees = 2 * failures + [each._likelihood.is_censored for each in fits]
    stretch = degrees / (2 * failures)
    if strength and stress:
        ratio = stats.f.ppf(levels, *degrees) * stretch[0] / stretch[1]
    else:
        ratio = (stats.chi2.ppf if strength else stats.chi2.isf)(levels, degrees[0]) / (2 * failures[0])
    law = family.distribution(scale=fits[0].parameters["scale"] / ratio ** (1 / family.power))
    return (law, known[1]) if strength else (known[0], law)


def estimate(
    *,
    strength: Any,
    stress: Any,
    strength_family: str | None = None,
    stress_family: str | None = None,
    n: int | None = None,
    k: float | None = None,
    m: float | None = None,
    stress_factors: Any = None,
    strength_factors: Any = None,
    shared_stress: bool = True,
    confidence: float = 0.95,
    draws: int = 4096,
    rng: Any = None,
) -> Estimate:
    """Fit the laws, and give the cascade's reliability and failure probability with confidence intervals.

    `strength` and `stress` are samples, each with its family, or results of `fit`; one may be a known law or a
    number. The system is described as for `Cascade`. More `draws` make the interval's ends steadier.
    """
    if real_array(confidence, "confidence").ndim or not 0.5 <= confidence < 1:
        raise InputError(f"confidence must be from 0.5 to below 1, not {confidence}")
    strength_fit, strength_law = _side(strength, strength_family, "strength")
    stress_fit, stress_law = _side(stress, stress_family, "stress")
    if not (strength_fit or stress_fit):
        raise InputError("neither strength nor stress is a sample: use Cascade for known laws")
    layout: dict[str, Any] = {"n": n, "k": k, "m": m, "shared_stress": shared_stress}
    layout |= {"stress_factors": stress_factors, "strength_factors": strength_factors}
    system = Cascade(strength=strength_law, stress=stress_law, rtol=1e-8, **layout)
    if system.shape:
        raise InputError("estimate takes one system: k, m and a known law cannot hold arrays")
    draws, rng = whole_number(draws, "draws", MOST_DRAWS_TIMES_COMPONENTS // system.n), generator(rng)

    levels = np.array([(1 - confidence) / 2, (1 + confidence) / 2, confidence])
    if exact := _exact_laws(strength_fit, stress_fit, (strength_law, stress_law), levels):
        pivot = Cascade(strength=exact[0], stress=exact[1], **layout)
        reliabilities, failures = running_totals(pivot.marginals(), pivot.failure_probability())
        censored = any(each and each._likelihood.is_censored for each in (strength_fit, stress_fit))
        method = "pivot on the number of failures" if censored else "exact pivot"
    else:
        if draws * (1 - confidence) < 20 - 1e-6:
            raise InputError(f"confidence={confidence} needs draws={int(20 / (1 - confidence)) + 1} or more")
        laws = [
            _drawn(each, draws, rng) if each else law
            for each, law in ((strength_fit, strength_law), (stress_fit, stress_law))
        ]
        value, error = outcomes_with_errors(Cascade(strength=laws[0], stress=laws[1], rtol=1e-5, **layout))
        # A rare wild draw may miss the tolerance; moving each outward by its error keeps the interval honest.
        lows = running_totals(*_apart(np.nan_to_num(value - error, nan=0.0).clip(0)))
        highs = running_totals(*_apart(np.nan_to_num(value + error, nan=1.0)))

        def quantile(values: ndarray, level: float) -> ndarray:
            return np.quantile(values, level, axis=0, method="weibull")

        failures = np.array(
            [quantile(each[1], level) for each, level in zip((lows, highs, highs), levels, strict=True)]
        )
        reliabilities = np.array([quantile(highs[0], levels[1]), quantile(lows[0], levels[0])])
        # The larger of the two is best known as 1 minus the smaller.
        rare = failures[:2] < 0.5
        reliabilities, failures[:2] = (
            np.where(rare, 1 - failures[:2], reliabilities),
            np.where(rare, failures[:2], 1 - reliabilities),
        )
        method = "generalized pivots"

    points = running_totals(system.marginals(), np.array(system.failure_probability()))
    results = [
        Estimate(
            n=index + 1,
            reliability=float(points[0, index]),
            reliability_interval=_outward(reliabilities[1, index], reliabilities[0, index]),
            failure_probability=float(points[1, index]),
            failure_interval=_outward(failures[0, index], failures[1, index]),
            failure_upper_bound=max(float(failures[2, index]), SMALLEST),
            confidence=confidence,
            method=method,
            strength_fit=strength_fit,
            stress_fit=stress_fit,
        )
        for index in range(system.n)
    ]
    return replace(results[-1], by_components=tuple(results))


def _apart(outcomes: ndarray) -> tuple[ndarray, ndarray]:
    return outcomes[..., :-1], outcomes[..., -1]


def _drawn(fitted: Fit, draws: int, rng: np.random.Generator) -> Any:
    laws = plausible_laws(fitted, draws, rng)
    parameters = np.array([*laws.args, *(value for name, value in laws.kwds.items() if name != "loc")])
    too_narrow = fitted.family == "gamma" and laws.args[0].max() > LARGEST_GAMMA_SHAPE
    if too_narrow or not ((parameters > 0) & np.isfinite(parameters)).all():
        raise InputError(
            f"{fitted._likelihood.argument} allows {fitted.family} laws too extreme to compute with: "
            "choose another family, or add data"
        )
    return laws


def _outward(low: float, high: float) -> tuple[float, float]:
    """An interval that rounding, or the floor on probabilities, has not closed."""
    return 0.0 if low < SMALLEST else float(np.nextafter(low, 0)), float(
        np.clip(np.nextafter(high, 1), SMALLEST, 1)
    )
