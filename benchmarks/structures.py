"""What needed, switch, strength_correlation and attacks cost, and a user's own law."""

import functools
import resource
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from scipy import stats
from system import STRENGTH, STRESS, best

import cascade

CASES: list[dict[str, Any]] = [
    {"needed": 2},
    {"switch": 0.95},
    {"attacks": 50},
    {"attacks": 1e9},
    *({"strength_correlation": value} for value in (0.5, 0.999, 1)),
    {"strength_correlation": 0.5, "shared_stress": False},
]


class Akash(stats.rv_continuous):
    def _pdf(self, x: np.ndarray, t: np.ndarray) -> np.ndarray:
        return t**3 / (t**2 + 2) * (1 + x**2) * np.exp(-t * x)


def marginals(**options: Any) -> np.ndarray:
    return cascade.Cascade(**{"strength": STRENGTH, "stress": STRESS, "n": 4, "k": 0.8} | options).marginals()


def simulation(family: Callable) -> object:
    laws = {"strength": family(np.array([0.5, 1, 1.5, 2])), "stress": family(1.5)}
    return cascade.Cascade(**laws, n=4, k=0.8).simulate(50_000, rng=1)


def ratio(task: Callable[[], object], baseline: Callable[[], object], rounds: int) -> float:
    """Of their best times. They take turns, in case the machine's load drifts."""
    ours, theirs = np.min([(best(task, repeat=1), best(baseline, repeat=1)) for _ in range(rounds)], axis=0)
    return ours / theirs


def main() -> None:
    for case in CASES:
        print(f"{case}: {ratio(functools.partial(marginals, **case), marginals, 50):.1f} times the plain system")
    seconds = best(lambda: marginals(n=1000, needed=500), repeat=1)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"500 of 1,000: {seconds:.1f} s, {megabytes:.0f} MB")
    print(f"200 correlated components: {best(lambda: marginals(n=200, strength_correlation=0.5), repeat=1):.1f} s")

    x, t, s, k = sympy.symbols("x t s k", positive=True)
    cdf = 1 - (1 + t * x * (t * x + 2) / (t**2 + 2)) * sympy.exp(-t * x)
    seconds = best(lambda: cascade.closed_form(strength=cdf, stress=cdf.subs(t, s), x=x, n=4, k=k), repeat=1)
    print(f"closed forms for four Akash components: {seconds:.2f} s")
    gamma = functools.partial(simulation, stats.gamma)
    for name, family in (("a subclass", Akash(a=0)), ("a formula", cascade.family(cdf=cdf, x=x, parameters=[t]))):
        print(f"simulating {name}: {ratio(functools.partial(simulation, family), gamma, 10):.1f} times gamma")


if __name__ == "__main__":
    main()
