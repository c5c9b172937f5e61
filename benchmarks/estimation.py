"""The speed of `estimate` and `study`, in CPU time, and the memory of a study."""

import time
import tracemalloc
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from scipy import integrate, stats

import cascade

WEIBULLS = stats.weibull_min(5, scale=400), stats.weibull_min(2, scale=300)
SIZE = 30
FAILURES = 20
N = 3
K = 0.8
OTHER_FAMILIES = {  # with their shapes
    "gompertz": [0.5],
    "fisk": [4],
    "nakagami": [2],
    "exponweib": [2, 1.5],
    "invgauss": [0.5],
    "gengamma": [2, 1.5],
    "burr12": [3, 2],
    "rice": [2],
    "fatiguelife": [0.5],
    "betaprime": [5, 6],
    "loglaplace": [3],
    "pareto": [3],
    "truncexpon": [2],
    "uniform": [],
}


def seconds(task: Callable[[], Any], tries: int = 3) -> float:
    times = []
    for _ in range(tries):
        start = time.process_time()
        task()
        times.append(time.process_time() - start)
    return min(times)


def type_ii(values: np.ndarray, rng: np.random.Generator) -> stats.CensoredData:
    failures = np.sort(values)[:FAILURES]
    return stats.CensoredData(failures, right=np.full(values.size - FAILURES, failures[-1]))


def by_loop(laws: tuple, held: dict[str, float], replications: int, observe: Any, n: int = N) -> None:
    """What a researcher would write with SciPy alone: two fits and one integral for each replication."""
    rng = np.random.default_rng(1)
    factors = K ** np.arange(n)
    for _ in range(replications):
        samples = [law.rvs(SIZE, random_state=rng) for law in laws]
        samples = [observe(each, rng) for each in samples] if observe else samples
        x, y = (law.dist(*law.dist.fit(each, **held)) for law, each in zip(laws, samples, strict=True))
        integrate.quad(lambda t, x=x, y=y: x.cdf(factors * t).prod() * y.pdf(t), 0, np.inf)


def by_study(laws: tuple, family: Any, replications: int, observe: Any = None, n: int = N) -> None:
    sides = {"strength": laws[0], "stress": laws[1], "strength_family": family, "stress_family": family}
    cascade.study(
        **sides, n=n, k=K, sizes=[SIZE], replications=replications, observe=observe, rng=1, progress=False
    )


def compare(label: str, laws: tuple, family: Any, held: dict[str, float], observe: Any = None) -> None:
    loop = seconds(lambda: by_loop(laws, held, 20, observe)) / 20
    ours = seconds(lambda: by_study(laws, family, 2000, observe)) / 2000
    print(f"{label}: {ours * 1e3:.3f} ms a replication; SciPy's loop {loop * 1e3:.1f} ms, {loop / ours:.0f} times")


def compare_family(name: str) -> None:
    """A family of SciPy's that is not one of our ten: 300 replications with two components, and the loop's 20."""
    family = getattr(stats, name)
    laws = family(*OTHER_FAMILIES[name], scale=3), family(*OTHER_FAMILIES[name], scale=2)
    loop = seconds(lambda: by_loop(laws, {"floc": 0}, 20, None, n=2), tries=1) / 20
    ours = seconds(lambda: by_study(laws, family, 300, n=2), tries=1) / 300
    print(f"| `{name}` | {ours * 1e3:.3g} ms | {loop / ours:.3g} |", flush=True)


def peak_megabytes(replications: int) -> float:
    tracemalloc.start()
    by_study(WEIBULLS, "weibull", replications)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def one_estimate(family: str, size: int) -> None:
    strength, stress = (law.rvs(size, random_state=seed) for seed, law in enumerate(WEIBULLS))
    sides = {"strength": strength, "stress": stress, "strength_family": family, "stress_family": family}
    print(f"estimate, {family}, {size} values a side: {seconds(lambda: cascade.estimate(**sides, n=N, k=K)):.2f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # the loop's fits overflow on their way
    one_estimate("weibull", SIZE)
    for size in (10, SIZE):
        one_estimate("auto", size)
    compare("Weibull study", WEIBULLS, "weibull", {"floc": 0})
    compare(f"Weibull study, stopped at {FAILURES} failures", WEIBULLS, "weibull", {"floc": 0}, type_ii)
    x, t = sympy.symbols("x t", positive=True)
    akash = cascade.family(sf=(1 + t * x * (t * x + 2) / (t**2 + 2)) * sympy.exp(-t * x), x=x, parameters=[t])
    compare("Akash study", (akash(0.5), akash(1.5)), akash, {"floc": 0, "fscale": 1})
    for name in OTHER_FAMILIES:
        compare_family(name)
    print(*(f"{count:,} replications: {peak_megabytes(count):.1f} MB" for count in (1000, 20_000)), sep="; ")
