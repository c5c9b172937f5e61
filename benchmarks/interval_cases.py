"""The true laws and kinds of data over which intervals.py and distribution_free_coverage.py measure coverage."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import stats

import cascade

ATTENUATION = 0.8


def is_known(name: str) -> bool:
    return name.startswith(("constant", "known"))


def in_classes(values: ndarray, law: Any) -> Any:
    """Known only to a class one standard deviation wide."""
    low = np.floor(values / law.std()) * law.std()
    return stats.CensoredData.interval_censored(low, low + law.std())


def below_detection(values: ndarray, law: Any) -> Any:
    return stats.CensoredData.left_censored(np.maximum(values, law.ppf(0.3)), values < law.ppf(0.3))


def pass_or_fail(values: ndarray, law: Any) -> Any:
    """Each piece is tested once, at one of five loads."""
    loads = np.resize(law.ppf([0.1, 0.3, 0.5, 0.7, 0.9]), values.size)
    return stats.CensoredData(left=loads[values < loads], right=loads[values >= loads])


@dataclass(frozen=True)
class Case:
    """A side is the name of its true family, and its law. Only strengths are censored or `recorded` in part."""

    strength: tuple[str, Any]
    stress: tuple[str, Any]
    n: int
    size: int
    repeats: int
    family: Any = "auto"  # what is fitted; None takes each side's own
    censored: float = 0  # the share, if not `recorded`, that outlasts a test stopped at a fixed load
    recorded: Callable[[ndarray, Any], Any] | None = None
    detail: str = ""
    within_families: bool = True
    options: dict[str, Any] = field(default_factory=dict)  # of `estimate`
    structure: dict[str, Any] = field(default_factory=dict)  # of `Cascade`, apart from n and k

    @property
    def system(self) -> dict[str, Any]:
        return {"n": self.n, "k": ATTENUATION, **self.structure}

    def true_failure(self) -> float:
        return cascade.Cascade(
            strength=self.strength[1], stress=self.stress[1], **self.system
        ).failure_probability()

    def draw_sides(self, rng: np.random.Generator) -> dict[str, Any]:
        """A sample of each side, or the side itself if it is known."""
        sides = {"strength": self.strength, "stress": self.stress}
        return {side: law if is_known(name) else self.sample(side, law, rng) for side, (name, law) in sides.items()}

    def estimate(self, sides: dict[str, Any], rng: np.random.Generator) -> Any:
        """The result of `cascade.estimate` on those sides, or None if it refuses them."""
        names = {"strength_family": self.strength[0], "stress_family": self.stress[0]}
        families = {option: self.family or name for option, name in names.items() if not is_known(name)}
        try:
            return cascade.estimate(**sides, **families, **self.system, rng=rng, **self.options)
        except ValueError:
            return None

    def sample(self, side: str, law: Any, rng: np.random.Generator) -> Any:
        values = law.rvs(self.size, random_state=rng) if hasattr(law, "rvs") else law.sample(self.size, rng=rng)
        if side == "stress" or not (self.recorded or self.censored):
            return values
        if self.recorded:
            return self.recorded(values, law)
        limit = law.isf(self.censored)
        return stats.CensoredData.right_censored(np.minimum(values, limit), values > limit)


GENERALIZED = cascade.generalized_exponential
WEIBULL = "weibull", stats.weibull_min(8, scale=400)
WEIBULL_LOAD = "weibull", stats.weibull_min(4, scale=250)
LOGNORMAL = "lognormal", stats.lognorm(0.1, scale=400)
LOGNORMAL_LOAD = "lognormal", stats.lognorm(0.25, scale=220)
NORMAL = "normal", stats.norm(400, 30)
NORMAL_LOAD = "normal", stats.norm(250, 25)
GUMBEL_MIN = "gumbel_min", stats.gumbel_l(400, 30)
GUMBEL_LOAD = "gumbel_max", stats.gumbel_r(220, 35)
GAMMA = "gamma", stats.gamma(12, scale=30)
GAMMA_LOAD = "gamma", stats.gamma(4, scale=35)
EXPONENTIAL = "exponential", stats.expon(scale=10)
EXPONENTIAL_LOAD = "exponential", stats.expon()
RAYLEIGH = "rayleigh", stats.rayleigh(scale=4)
LINDLEYS = ("lindley", cascade.lindley(0.2)), ("lindley", cascade.lindley(1.5))
GENERALIZEDS = ("generalized_exponential", GENERALIZED(8, 0.5)), ("generalized_exponential", GENERALIZED(2, 1))
TWO_BATCHES = (
    "two batches",
    stats.Mixture([stats.Normal(mu=400, sigma=20), stats.Normal(mu=310, sigma=20)], weights=[0.95, 0.05]),
)
FRECHETS = ("invweibull", stats.invweibull(6, scale=400)), ("invweibull", stats.invweibull(4, scale=150))
BURR = "burr12", stats.burr12(4, 2, scale=400)

STOPPED = {"censored": 0.3, "detail": "30% right-censored"}
CLASSES = {"censored": 1, "recorded": in_classes, "detail": "in classes"}
UNDETECTED = {"censored": 0.3, "recorded": below_detection, "detail": "30% left-censored"}
TESTED = {"censored": 1, "recorded": pass_or_fail, "detail": "pass or fail"}

# Strength, stress, components, and the share of strengths that is censored.
_NAMED = [
    (WEIBULL, WEIBULL_LOAD, 1, 0),
    (WEIBULL, WEIBULL_LOAD, 3, 0),
    (("weibull", stats.weibull_min(5, scale=400)), ("weibull", stats.weibull_min(2, scale=300)), 1, 0),
    (WEIBULL, LOGNORMAL_LOAD, 3, 0),
    (WEIBULL, ("constant", 250), 3, 0),
    (NORMAL, NORMAL_LOAD, 1, 0),
    (LOGNORMAL, GUMBEL_LOAD, 2, 0),
    (GUMBEL_MIN, ("normal", stats.norm(250, 40)), 2, 0),
    (GAMMA, GAMMA_LOAD, 2, 0),
    (*GENERALIZEDS, 2, 0),
    (*LINDLEYS, 2, 0),
    (EXPONENTIAL, EXPONENTIAL_LOAD, 3, 0),
    (RAYLEIGH, EXPONENTIAL_LOAD, 2, 0),
    (WEIBULL, WEIBULL_LOAD, 1, 0.3),
    (WEIBULL, LOGNORMAL_LOAD, 3, 0.3),
    (LOGNORMAL, LOGNORMAL_LOAD, 2, 0.5),
    (EXPONENTIAL, EXPONENTIAL_LOAD, 1, 0.3),
]
# Fewer draws blur each end of an interval, but do not move it.
NAMED = [
    Case(strength, stress, n, size, 2000, None, share, options={"draws": 512})
    for strength, stress, n, share in _NAMED
    for size in (10, 30)
]

# The cases that come nearest to the aims, those with one side known, get the most samples.
AUTO = [
    Case(GUMBEL_MIN, ("constant", 220), 1, 30, 4000),
    Case(("weibull", stats.weibull_min(10, scale=400)), ("constant", 200), 1, 30, 1000),
    Case(WEIBULL, ("constant", 250), 3, 100, 1000),
    Case(NORMAL, ("constant", 310), 1, 10, 1000),
    Case(("constant", 450), GUMBEL_LOAD, 1, 30, 1000),
    Case(WEIBULL, LOGNORMAL_LOAD, 3, 30, 260),
    Case(WEIBULL, WEIBULL_LOAD, 3, 100, 260),
    Case(NORMAL, NORMAL_LOAD, 1, 10, 260),
    Case(LOGNORMAL, GUMBEL_LOAD, 3, 100, 260),
    Case(GUMBEL_MIN, ("gumbel_min", stats.gumbel_l(250, 20)), 3, 30, 260),
    Case(("gumbel_max", stats.gumbel_r(380, 30)), GAMMA_LOAD, 1, 50, 260),
    Case(GAMMA, ("rayleigh", stats.rayleigh(scale=90)), 1, 30, 260),
    Case(*GENERALIZEDS, 1, 30, 260),
    Case(EXPONENTIAL, LINDLEYS[1], 1, 30, 260),
    Case(LINDLEYS[0], EXPONENTIAL_LOAD, 3, 50, 260),
    Case(RAYLEIGH, EXPONENTIAL_LOAD, 1, 20, 260),
    Case(WEIBULL, LOGNORMAL_LOAD, 3, 30, 260, **STOPPED),
    Case(WEIBULL, ("constant", 200), 1, 30, 650, **UNDETECTED),
    Case(LOGNORMAL, ("constant", 300), 1, 50, 390, **CLASSES),
    Case(WEIBULL, ("constant", 200), 1, 50, 480, **TESTED),
    Case(TWO_BATCHES, ("constant", 300), 1, 30, 100, within_families=False),
    Case(TWO_BATCHES, ("constant", 300), 1, 100, 100, within_families=False),
    Case(LOGNORMAL, ("frechet", stats.invweibull(6, scale=150)), 3, 30, 80, within_families=False),
    Case(LOGNORMAL, ("frechet", stats.invweibull(6, scale=150)), 3, 100, 80, within_families=False),
]

COMMON = {"options": {"common": ["c"]}, "detail": "common shape"}
FURTHER = [
    Case(WEIBULL, ("weibull", stats.weibull_min(8, scale=280)), 3, 10, 600, None, **COMMON),
    Case(WEIBULL, ("weibull", stats.weibull_min(8, scale=280)), 1, 30, 600, None, **COMMON),
    Case(*FRECHETS, 3, 15, 600, stats.invweibull),
    Case(WEIBULL, ("constant", 200), 1, 30, 1000, None, **UNDETECTED),
    Case(WEIBULL, ("constant", 200), 1, 30, 1000, None, **CLASSES),
    Case(WEIBULL, ("constant", 200), 1, 50, 1000, None, **TESTED),
    Case(BURR, ("constant", 100), 1, 100, 80, stats.burr12),
]

GROUPS = {"coverage": NAMED, "coverage_auto": AUTO, "coverage_further": FURTHER}
