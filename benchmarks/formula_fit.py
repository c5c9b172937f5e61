"""Fits of laws from formulas, beside an earlier checkout, in CPU time: `python benchmarks/formula_fit.py CHECKOUT [WORD]`.

Each checkout has a process of its own, and they take turns at each fit, in case the machine's load drifts.
The last column is the earlier time over ours, so a figure above 1 means that we are faster.
"""

import functools
import multiprocessing
import statistics
import sys
import time
from pathlib import Path
from typing import Any

SIZE = 40  # values in a sample
UNITS = (1, 100)  # each sample is fitted in both
TURNS = 9
LAWS = (
    "Weibull",
    "Gompertz",
    "generalized exponential",
    "log-logistic",
    "lognormal",
    "gamma",
    "power Lindley",
    "Chen",
)


@functools.cache
def family_and_samples(name: str) -> tuple[Any, list[Any]]:
    import sympy
    from scipy import stats
    from sympy import exp

    import cascade

    x, a, b = sympy.symbols("x a b", positive=True)
    formulas = {
        "Weibull": {"sf": exp(-((x / b) ** a))},
        "Gompertz": {"sf": exp(-a / b * (exp(b * x) - 1))},
        "generalized exponential": {"cdf": (1 - exp(-b * x)) ** a},
        "log-logistic": {"cdf": 1 / (1 + (x / b) ** -a)},
        "lognormal": {"cdf": (1 + sympy.erf(sympy.log(x / b) / (a * sympy.sqrt(2)))) / 2},
        "gamma": {"pdf": b**a * x ** (a - 1) * exp(-b * x) / sympy.gamma(a)},
        "power Lindley": {"sf": (1 + b * x**a / (b + 1)) * exp(-b * x**a)},
        "Chen": {"sf": exp(b * (1 - exp(x**a)))},
    }
    values = stats.weibull_min(2.5, scale=3).rvs(SIZE, random_state=1)
    return cascade.family(**formulas[name], x=x, parameters=[a, b]), [values * unit for unit in UNITS]


def use_checkout(checkout: Path) -> None:
    sys.path.insert(0, str(checkout))
    import cascade

    assert Path(cascade.__file__).is_relative_to(checkout)


def time_of_a_fit(name: str) -> float:
    import cascade

    family, samples = family_and_samples(name)
    start = time.process_time()
    for values in samples:
        cascade.fit(values, family)
    return (time.process_time() - start) / len(samples)


if __name__ == "__main__":
    checkouts = Path(__file__).resolve().parents[1], Path(sys.argv[1]).resolve()
    word = "".join(sys.argv[2:])
    ours, theirs = (multiprocessing.get_context("spawn").Pool(1, use_checkout, (each,)) for each in checkouts)
    ratios = []
    for name in (name for name in LAWS if word in name):
        turns = [[each.apply(time_of_a_fit, (name,)) for each in (ours, theirs)] for _ in range(TURNS)]
        now, before = map(min, zip(*turns, strict=True))
        ratios.append(before / now)
        print(f"| {name} | {now * 1e3:.3g} ms | {before / now:.2f} |", flush=True)
    print(f"| geometric mean | | {statistics.geometric_mean(ratios):.2f} |")
