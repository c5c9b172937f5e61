"""How many components a target needs."""

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from cascade.averaging import Builder, build_system
from cascade.base_system import System
from cascade.design import check_target, failure_of
from cascade_engine.arguments import whole_number
from cascade_engine.integration.fingerprints import alike
from cascade_engine.integration.structure import MOST_COMPONENTS, TooFewComponents, TooManyComponents

USUAL_MOST = 1_000
MOST_EFFORT = 600_000  # enough to evaluate plain systems of 1, 2, ..., 1,000 components


@dataclass(frozen=True)
class ComponentCount:
    """The result of `fewest_components`.

    Attributes:
        n: The fewest components that reach the target, or None if no number up to the limit does.
        failure_probability: That of the system with n components, or else the least that was reached.
        reason: The answer as a sentence.
    """

    n: int | None
    failure_probability: float
    reason: str


def fewest_components(build: Builder, target: float, *, most: int | None = None) -> ComponentCount:
    """Find the fewest components with which a system reaches a target.

    More components are not always better, for example when they share a fixed mass. So the search skips an n only
    where `build(n)` is `build(n - 1)` with one more standby.

    Args:
        build: A function that takes n and returns a system.
        target: The largest failure probability that you accept.
        most: The largest n to try. By default it is 1,000, and a search that would be very slow raises
            `TimeoutError`.

    Returns:
        ComponentCount

    Examples:
        >>> import cascade
        >>> from scipy import stats
        >>> def with_n(n):
        ...     return cascade.Cascade(strength=stats.expon(), stress=stats.expon(), n=n, k=0.5)
        >>> cascade.fewest_components(with_n, target=1e-3).n
        6
    """
    check_target(target)
    limit = whole_number(USUAL_MOST if most is None else most, "most", MOST_COMPONENTS)
    search = _Search(target, most_effort=MOST_EFFORT if most is None else math.inf)
    for stretch in _improving_stretches(build, limit, stop_at_a_limit=most is None):
        if search.is_enough(stretch[-1]):
            n, _ = stretch[bisect.bisect_left(stretch, True, key=search.is_enough)]
            return ComponentCount(n, search.failures[n], f"n = {n} is the fewest that reaches {target:g}")
    return _none_is_enough(search.failures, target)


@dataclass
class _Search:
    """The failure probabilities found so far, by n, and the work that they took."""

    target: float
    most_effort: float
    failures: dict[int, float] = field(default_factory=dict)
    effort: int = 0

    def is_enough(self, candidate: tuple[int, System]) -> bool:
        n, system = candidate
        if n not in self.failures:
            self._spend(system._effort())
            self.failures[n] = failure_of(system)
        return self.failures[n] <= self.target * (1 + 1e-12)  # a target met exactly must not be lost to rounding

    def _spend(self, effort: int) -> None:
        if not self.failures:  # the first system is tried whatever it costs
            return
        self.effort += effort
        if self.effort > self.most_effort:
            largest = max(self.failures)
            raise TimeoutError(
                f"with {largest} components the failure probability is still {self.failures[largest]:.6g}, "
                "and larger systems are slow to evaluate: pass most= to say how far to search"
            )


def _improving_stretches(build: Builder, limit: int, stop_at_a_limit: bool) -> Iterator[list[tuple[int, System]]]:
    """Runs of (n, system) in which each system is the one before with more standbys, and so no worse.

    A run ends at each power of two, so that nothing far past the answer is built.
    """
    stretch: list[tuple[int, System]] = []
    for n in range(1, limit + 1):
        try:
            system = build_system(build, n)
        except TooFewComponents:
            if n == limit and not stretch:
                raise
            continue
        except TooManyComponents:
            if stop_at_a_limit and n > 1:
                break
            raise
        if stretch and not _extends(system, stretch[-1][1]):
            yield stretch
            stretch = []
        stretch.append((n, system))
        if n.bit_count() == 1:
            yield stretch
            stretch = []
    if stretch:
        yield stretch


def _extends(larger: System, smaller: System) -> bool:
    comparable = larger.n >= smaller.n and larger.shape == smaller.shape
    return comparable and alike(larger._fingerprint(smaller.n), smaller._fingerprint(smaller.n))


def _none_is_enough(failures: dict[int, float], target: float) -> ComponentCount:
    last = max(failures)
    best = min(failures, key=failures.__getitem__)
    least = failures[best]
    earlier = [failure for n, failure in failures.items() if n <= last * 0.6]
    if failures[last] > least * (1 + 1e-9):
        reason = f"the failure probability is least, {least:.6g}, at n = {best}"
    elif earlier and min(earlier) <= least * (1 + 1e-9):
        reason = f"the failure probability levels off at {least:.6g}"
    else:
        reason = f"the failure probability is {least:.6g} there, and still falling"
    return ComponentCount(None, least, f"no number of components up to {last:,} reaches {target:g}: {reason}")
