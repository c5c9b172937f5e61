"""Speed and memory of `Cascade` on four Weibull components with k = 0.8, against one `quad` per marginal."""

import resource
import subprocess
import sys
import timeit
from collections.abc import Callable

import numpy as np
from scipy import integrate, stats

from cascade import Cascade, estimate

STRENGTH = stats.weibull_min(5, scale=400)
STRESS = stats.weibull_min(2, scale=300)


def best(function: Callable[[], object], number: int = 1, repeat: int = 5) -> float:
    return min(timeit.repeat(function, number=number, repeat=repeat)) / number


def system(n: int = 4) -> Cascade:
    return Cascade(strength=STRENGTH, stress=STRESS, n=n, k=0.8)


def baseline() -> list[float]:
    def integrand(y: float, r: int) -> float:
        return np.prod([STRENGTH.cdf(0.8**i * y) for i in range(r)]) * STRENGTH.sf(0.8**r * y) * STRESS.pdf(y)

    return [integrate.quad(integrand, 0, np.inf, args=(r,))[0] for r in range(4)]


def sweep(count: int) -> np.ndarray:
    shapes, scales = (
        np.random.default_rng(0)
        .uniform([[3, 1.5], [350, 250]], [[7, 2.5], [450, 350]], (count, 2, 2))
        .transpose(1, 2, 0)
    )
    strength, stress = (stats.weibull_min(shape, scale=scale) for shape, scale in zip(shapes, scales, strict=True))
    return Cascade(strength=strength, stress=stress, n=4, k=0.8).marginals()


def simulation(count: int) -> object:
    return system().simulate(count, rng=1)


def drawing(count: int) -> None:
    """The same draws from the same laws, in blocks of the same size."""
    rng = np.random.default_rng(1)
    for _ in range(count // 2**16):
        for law in (STRESS, *[STRENGTH] * 4):
            law.rvs(2**16, random_state=rng)


def main() -> None:
    np.testing.assert_allclose(system().marginals(), baseline(), rtol=1e-9)
    slow = best(baseline)
    one = best(lambda: system().marginals(), 100)
    each = best(lambda: sweep(10_000)) / 10_000
    print(f"baseline: {slow * 1e3:.0f} ms")
    print(f"one system: {one * 1e3:.2f} ms, {slow / one:.0f} times faster")
    print(f"each of 10,000: {each * 1e6:.0f} µs, {slow / each:.0f} times faster")
    print(f"1,000 components: {best(lambda: system(1000).marginals()):.2f} s")
    print(f"simulation over drawing: {best(lambda: simulation(2**22)) / best(lambda: drawing(2**22)):.2f}")
    samples = {"strength": STRENGTH.rvs(30, random_state=1), "stress": STRESS.rvs(30, random_state=2)}
    seconds = best(
        lambda: estimate(**samples, strength_family="weibull", stress_family="weibull", n=3, k=0.8, rng=1)
    )
    print(f"one Weibull estimate with its interval: {seconds:.2f} s")
    for task, count in (("sweep", 10**4), ("sweep", 10**5), ("simulation", 10**7), ("simulation", 10**8)):
        # A process each, for its peak memory.
        subprocess.run([sys.executable, __file__, task, str(count)], check=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        task = sys.argv[1]
        count = int(sys.argv[2])
        seconds = best(lambda: globals()[task](count), repeat=1)
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        print(f"{task} of {count:,}: {seconds:.1f} s, {megabytes:.0f} MB")
    else:
        main()
