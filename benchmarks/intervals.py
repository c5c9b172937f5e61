"""How often the 95% interval of `estimate` holds the true failure probability.

python benchmarks/intervals.py [REPEATS] rewrites data/coverage.csv, which the assessment report and the manual quote.
"""

import csv
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import cascade

WEIBULL, LOAD = stats.weibull_min(8, scale=400), stats.weibull_min(4, scale=250)
LOGNORMAL = stats.lognorm(0.25, scale=220)
GENERALIZED = cascade.generalized_exponential
# Strength family and law, stress family and law, components, and the share of strengths that is censored.
CASES = [
    ("weibull", WEIBULL, "weibull", LOAD, 1, 0),
    ("weibull", WEIBULL, "weibull", LOAD, 3, 0),
    ("weibull", stats.weibull_min(5, scale=400), "weibull", stats.weibull_min(2, scale=300), 1, 0),
    ("weibull", WEIBULL, "lognormal", LOGNORMAL, 3, 0),
    ("weibull", WEIBULL, "", 250, 3, 0),
    ("normal", stats.norm(400, 30), "normal", stats.norm(250, 25), 1, 0),
    ("lognormal", stats.lognorm(0.1, scale=400), "gumbel_max", stats.gumbel_r(220, 35), 2, 0),
    ("gumbel_min", stats.gumbel_l(400, 30), "normal", stats.norm(250, 40), 2, 0),
    ("gamma", stats.gamma(12, scale=30), "gamma", stats.gamma(4, scale=35), 2, 0),
    ("generalized_exponential", GENERALIZED(8, 0.5), "generalized_exponential", GENERALIZED(2, 1), 2, 0),
    ("lindley", cascade.lindley(0.2), "lindley", cascade.lindley(1.5), 2, 0),
    ("exponential", stats.expon(scale=10), "exponential", stats.expon(), 3, 0),
    ("rayleigh", stats.rayleigh(scale=4), "exponential", stats.expon(), 2, 0),
    ("weibull", WEIBULL, "weibull", LOAD, 1, 0.3),
    ("weibull", WEIBULL, "lognormal", LOGNORMAL, 3, 0.3),
    ("lognormal", stats.lognorm(0.1, scale=400), "lognormal", LOGNORMAL, 2, 0.5),
    ("exponential", stats.expon(scale=10), "exponential", stats.expon(), 1, 0.3),
]


def measure(index: int, size: int, repeats: int) -> dict[str, Any]:
    strength_family, strength, stress_family, stress, n, share = CASES[index]
    truth = cascade.Cascade(strength=strength, stress=stress, n=n, k=0.8).failure_probability()
    rng, limit = np.random.default_rng([index, size]), strength.isf(share)
    intervals = []
    for _ in range(repeats):
        values = strength.rvs(size, random_state=rng)
        try:
            result = cascade.estimate(
                strength=stats.CensoredData.right_censored(np.minimum(values, limit), values > limit),
                stress=stress.rvs(size, random_state=rng) if stress_family else stress,
                strength_family=strength_family,
                stress_family=stress_family or None,
                n=n,
                k=0.8,
                draws=512,  # fewer draws blur each end of an interval, but do not move it
                rng=rng,
            )
        except ValueError:  # too few failures: there is no interval to count
            continue
        intervals.append(result.failure_interval)
    low, high = np.transpose(intervals)
    return {
        "strength": strength_family,
        "stress": stress_family or "constant",
        "n": n,
        "censored": share,
        "size": size,
        "true_failure": f"{truth:.2g}",
        "intervals": len(intervals),
        "covered": f"{np.mean((low <= truth) & (truth <= high)):.4f}",
        "truth_above": f"{np.mean(truth > high):.4f}",
    }


if __name__ == "__main__":
    repeats = int(sys.argv[1]) if sys.argv[1:] else 2000
    with ProcessPoolExecutor() as pool:
        jobs = [pool.submit(measure, index, size, repeats) for index in range(len(CASES)) for size in (10, 30)]
        rows = []
        for job in jobs:
            rows.append(job.result())
            print(*rows[-1].values(), flush=True)
    with (Path(__file__).parents[1] / "data" / "coverage.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
