"""How often the truth lies above `distribution_free_bound`, its price beside the default bound's, and its speed.

python benchmarks/distribution_free_coverage.py         # rewrites data/coverage_distribution_free.csv; 3 minutes
python benchmarks/distribution_free_coverage.py show    # prints that file as a table
python benchmarks/distribution_free_coverage.py speed
"""

import csv
import sys
import time
import timeit
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from interval_cases import (
    AUTO,
    CLASSES,
    LOGNORMAL,
    LOGNORMAL_LOAD,
    NORMAL,
    NORMAL_LOAD,
    TESTED,
    TWO_BATCHES,
    WEIBULL,
    Case,
)
from numpy import ndarray
from scipy import stats

import cascade

FILE = Path(__file__).parents[1] / "data" / "coverage_distribution_free.csv"
SAMPLES = 2000
SAMPLES_FOR_THE_DEFAULT = 20  # it is about a hundred times as slow


def mixed(usual: float, rare: float, share: float) -> Any:
    """A narrow law around the usual value, with that share of it moved to the rare one."""
    return stats.Mixture(
        [stats.Normal(mu=usual, sigma=10), stats.Normal(mu=rare, sigma=10)], weights=[1 - share, share]
    )


def just_over_the_band(size: int, risk: float) -> float:
    """A share just over the band's first limit. A sample that misses so much gives too low a bound."""
    return 1.01 * (1 - (risk / 2) ** (1 / size))


def weak_pieces_withdrawn(values: ndarray, law: Any) -> Any:
    """The weakest third are stopped just before they break, so the censoring depends on the strength."""
    weak = values < law.ppf(1 / 3)
    return stats.CensoredData.right_censored(np.where(weak, 0.99 * values, values), weak)


def rounded(values: ndarray, law: Any) -> ndarray:
    return values.round(-1)


WEAK_BATCH = "hidden weak batch", mixed(400, 50, just_over_the_band(30, 0.05))
OVERLOADS = "hidden overloads", mixed(200, 900, just_over_the_band(30, 0.05))
OVERLOADS_AT_HALF_RISK = "hidden overloads", mixed(200, 900, just_over_the_band(30, 0.025))
UNIFORM = "uniform", stats.uniform(0, 500)
CASES = [
    *(replace(case, repeats=SAMPLES) for case in AUTO if not case.within_families),
    Case(WEAK_BATCH, ("constant", 250), 1, 30, SAMPLES),
    Case(WEAK_BATCH, ("constant", 250), 3, 30, SAMPLES),
    Case(("constant", 400), OVERLOADS, 3, 30, SAMPLES),
    Case(NORMAL, OVERLOADS_AT_HALF_RISK, 3, 30, SAMPLES),
    Case(UNIFORM, ("constant", 250), 1, 5, SAMPLES),
    Case(UNIFORM, ("constant", 250), 1, 3000, SAMPLES // 4),
    Case(("cauchy", stats.cauchy(20)), ("cauchy", stats.cauchy()), 3, 100, SAMPLES, detail="both signs"),
    Case(("poisson", stats.poisson(12)), ("poisson", stats.poisson(5)), 3, 100, SAMPLES, detail="ties"),
    Case(NORMAL, ("constant", 350), 1, 100, SAMPLES, recorded=rounded, detail="rounded to 10"),
    Case(LOGNORMAL, ("constant", 350), 1, 50, SAMPLES, **CLASSES),
    Case(WEIBULL, ("constant", 300), 1, 50, SAMPLES, **TESTED),
    Case(WEIBULL, ("constant", 300), 1, 50, SAMPLES, recorded=weak_pieces_withdrawn, detail="weak ones withdrawn"),
    Case(
        TWO_BATCHES,
        ("known normal", stats.norm(280, 25)),
        4,
        100,
        SAMPLES,
        structure={"needed": 2, "switch": 0.99, "attacks": 10},
        detail="2 needed, switch 0.99, 10 attacks",
    ),
    Case(
        WEAK_BATCH,
        ("constant", 250),
        2,
        30,
        SAMPLES,
        structure={"strength_correlation": 0.5},
        detail="correlation 0.5",
    ),
    Case(WEAK_BATCH, NORMAL_LOAD, 3, 30, SAMPLES, structure={"shared_stress": False}, detail="fresh stresses"),
    # The price where the default's families are right.
    Case(WEIBULL, ("constant", 200), 1, 30, SAMPLES),
    Case(WEIBULL, ("constant", 250), 3, 100, SAMPLES),
    Case(WEIBULL, LOGNORMAL_LOAD, 3, 30, SAMPLES),
]


def measure(case: Case, rng: np.random.Generator) -> dict[str, Any]:
    truth = case.true_failure()
    samples = [case.draw_sides(rng) for _ in range(case.repeats)]
    bounds = np.array([cascade.distribution_free_bound(**sides, **case.system) for sides in samples])
    estimates = filter(None, (case.estimate(sides, rng) for sides in samples[:SAMPLES_FOR_THE_DEFAULT]))
    defaults = np.array([each.failure_upper_bound for each in estimates])
    row = {
        "strength": case.strength[0],
        "stress": case.stress[0],
        "detail": case.detail,
        "size": case.size,
        "n": case.n,
        "true_failure": f"{truth:.2g}",
        "samples": bounds.size,
        "bound_below_truth": f"{np.mean(truth > bounds):.4f}",
        "decades_above": f"{np.median(np.log10(bounds / truth)):.2f}",
        "default_samples": defaults.size,
        "default_below_truth": np.count_nonzero(truth > defaults),
        "default_decades_above": f"{np.median(np.log10(defaults / truth)):.2f}",
    }
    print(*row.values(), flush=True)
    return row


def write() -> None:
    warnings.simplefilter("ignore", UserWarning)  # the notes on fits, most of which are wrong here by design
    rows = [measure(case, np.random.default_rng(seed)) for seed, case in enumerate(CASES)]
    with FILE.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    show()


def show() -> None:
    print("| Strength | Stress | Data | Values | n | Q | Above the bound | Decades | Default: above | decades |")
    print("|---|---|---|--:|--:|--:|--:|--:|--:|--:|")
    with FILE.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            cells = [
                *(row[key] for key in ("strength", "stress", "detail", "size", "n", "true_failure")),
                f"{float(row['bound_below_truth']):.1%}",
                f"{float(row['decades_above']):z.1f}",
                f"{row['default_below_truth']} of {row['default_samples']}",
                f"{float(row['default_decades_above']):z.1f}",
            ]
            print(f"| {' | '.join(cells)} |")


def speed() -> None:
    """In CPU time, the best of three, for n = 3 and k = 0.8."""
    rng = np.random.default_rng(0)
    load = stats.norm(250, 40)
    for size in (100, 10_000, 1_000_000):
        strengths = rng.normal(400, 30, size)
        tasks = {
            "both sampled": {"stress": load.rvs(size, random_state=rng)},
            "a known law of load": {"stress": load},
        }
        if size == 100:
            tasks["a known law and correlation 0.5"] = {"stress": load, "strength_correlation": 0.5}
        for name, arguments in tasks.items():
            bound = partial(cascade.distribution_free_bound, strength=strengths, n=3, k=0.8, **arguments)
            seconds = min(timeit.repeat(bound, timer=time.process_time, repeat=3, number=1))
            print(f"{size:,} values, {name}: {seconds:.3f} s")


if __name__ == "__main__":
    task = sys.argv[1] if sys.argv[1:] else "write"
    {"write": write, "show": show, "speed": speed}[task]()
