"""`cascade assess`: how often its tests of fit fail, and how long the whole command takes.

python benchmarks/assess.py speed [CHECKOUT]   # beside another checkout of cascade, if one is given
python benchmarks/assess.py checks [SAMPLES]   # for each case; 200 take about five minutes
"""

import contextlib
import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from scipy import stats

import cascade
from cascade_engine.intervals.drawn_pairs import RISK_ON_FAMILIES, aic_margin
from cascade_tools.assessing.fit_checks import check_fits
from cascade_tools.assessing.measured_samples import measured_sample

ROOT = Path(__file__).resolve().parents[1]
Cells = Callable[[np.ndarray, np.random.Generator], list[str]]


def exact(values: np.ndarray, rng: np.random.Generator) -> list[str]:
    return [f"{value:.6g}" for value in values]


def rounded(values: np.ndarray, rng: np.random.Generator) -> list[str]:
    return exact(np.round(values / 20) * 20, rng)


def stopped(values: np.ndarray, rng: np.random.Generator) -> list[str]:
    return [f"{value:.6g}" if value < 405 else ">405" for value in values]


def withdrawn(values: np.ndarray, rng: np.random.Generator) -> list[str]:
    limits = rng.normal(420, 50, values.size)
    return [f"{value:.6g}" if value < at else f">{at:.6g}" for value, at in zip(values, limits, strict=True)]


def with_odd(*odd: float) -> Cells:
    return lambda values, rng: exact(np.append(values[len(odd) :], odd), rng)


def with_share(share: float, law: Any) -> Cells:
    def cells(values: np.ndarray, rng: np.random.Generator) -> list[str]:
        return with_odd(*law.rvs(round(share * values.size), random_state=rng))(values, rng)

    return cells


@dataclass
class Case:
    name: str
    strength: Any
    stress: Any
    sizes: tuple[int, int]
    strengths: Cells = exact
    stresses: Cells = exact
    families: dict[str, str] = field(default_factory=dict)


weibull = stats.weibull_min(10, scale=400)
normal = stats.norm(400, 35)
lognormal = stats.lognorm(0.1, scale=400)
gumbel = stats.gumbel_r(220, 30)
gamma = stats.gamma(25, scale=10)
loads = stats.norm(250, 35)
named = {"strength": "weibull", "stress": "gumbel_max"}
RIGHT = [
    Case("Weibull, Gumbel", weibull, gumbel, (10, 10)),
    Case("Weibull, Gumbel", weibull, gumbel, (30, 30)),
    Case("Weibull, Gumbel, both named", weibull, gumbel, (30, 30), families=named),
    Case("Weibull, Gumbel, both named", weibull, gumbel, (300, 300), families=named),
    Case("normal, gamma", normal, gamma, (30, 30)),
    Case("lognormal, normal", lognormal, loads, (100, 100)),
    Case("normal, normal, rounded to 20", normal, loads, (50, 50), rounded, rounded),
    Case("Weibull, Gumbel, a third stopped", weibull, gumbel, (30, 30), stopped),
    Case("normal, gamma, a third withdrawn", normal, gamma, (30, 30), withdrawn),
    Case("Weibull, a design load", weibull, 300, (30, 0)),
]
two_overloads = stats.norm(50, 2.5), stats.norm(26, 3), (40, 60)
WRONG = [
    Case("two loads above most strengths", *two_overloads, stresses=with_odd(52, 55)),
    Case("one such load", *two_overloads, stresses=with_odd(55)),
    Case("two loads 6 deviations up", *two_overloads, stresses=with_odd(44, 44.5)),
    Case("two strengths at a third of the mean", normal, loads, (30, 30), with_odd(130, 140)),
    Case("a tenth from a batch half as strong", normal, loads, (50, 50), with_share(0.1, stats.norm(200, 20))),
    Case("loads with a heavy tail (t, 3 degrees)", normal, stats.t(3, 250, 20), (100, 100)),
]


def failed_tests(case: Case, rng: np.random.Generator, folder: Path) -> list[str]:
    files = []
    given = ("strength", case.strength, case.strengths), ("stress", case.stress, case.stresses)
    for (role, law, cells), size in zip(given, case.sizes, strict=True):
        if size:
            files.append(folder / f"{role}.csv")
            files[-1].write_text("\n".join([role, *cells(law.rvs(size, random_state=rng), rng)]))
    data = cascade.read_measurements(files, decimal=".", keep_rows=list(range(2, max(case.sizes) + 2)))
    known = {} if case.sizes[1] else {"stress": float(case.stress)}
    sides = {
        role: measured_sample(role, column, case.families.get(role, "auto"))
        for role, column in data.columns.items()
    }
    # The families behind the bound are chosen as `estimate` chooses them; its integrals are not needed here.
    fits = [[side.named] if side.named else side.fits for side in sides.values()] + [[None]] * len(known)
    pairs = sorted(itertools.product(*fits), key=summed_aic)
    limit = summed_aic(pairs[0]) + aic_margin(RISK_ON_FAMILIES * 0.05)
    found = check_fits(sides, known, [pair for pair in pairs if summed_aic(pair) <= limit], seed=1)
    return [check.name for check in found if check.passed is False]


def summed_aic(pair: tuple[Any, ...]) -> float:
    return sum(each.aic for each in pair if each)


def checks(samples: int = 200) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for title, cases, count in (("Right families", RIGHT, samples), ("Faults", WRONG, samples // 2)):
            print(f"\n| {title}, {count} samples each | Values | Any test fails | By test |\n|---|--:|--:|---|")
            for seed, case in enumerate(cases):
                rng = np.random.default_rng(seed)
                failures = [failed_tests(case, rng, Path(folder)) for _ in range(count)]
                names = Counter(name for each in failures for name in each)
                by_test = ", ".join(f"{name.lower()} {times}" for name, times in sorted(names.items()))
                sizes = " and ".join(str(size) for size in case.sizes if size)
                print(
                    f"| {case.name} | {sizes} | {np.mean(list(map(bool, failures))):.1%} | {by_test} |", flush=True
                )


def seconds_of(checkout: Path, bytecode: str) -> tuple[float, float]:
    """The whole command in a new process and an empty folder: its wall time, and the CPU time of all its processes."""
    command = [sys.executable, "-m", "cascade", "assess", str(ROOT / "data" / "example_measurements.csv")]
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve()), "PYTHONPYCACHEPREFIX": bytecode}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled already
    cpu: dict[int, float] = {}
    with tempfile.TemporaryDirectory() as folder:
        quiet = subprocess.DEVNULL
        start = time.perf_counter()
        process = psutil.Popen(command, cwd=folder, env=environment, stdout=quiet, stderr=quiet)
        # A kernel is ended without being waited for, so the command's own account would leave it out.
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                cpu |= {
                    each.pid: sum(each.cpu_times()[:2]) for each in (process, *process.children(recursive=True))
                }
            time.sleep(0.02)
        if process.returncode:
            raise SystemExit(f"cascade assess failed in {checkout}")
        return time.perf_counter() - start, sum(cpu.values())


def speed(*others: Path, rounds: int = 5) -> None:
    """The checkouts take turns, after one run each to compile. The ratio is of each one's best time."""
    checkouts = (ROOT, *others)
    with tempfile.TemporaryDirectory() as bytecode:
        times = [[seconds_of(each, bytecode) for each in checkouts] for _ in range(1 + rounds)]
    best = np.min(times[1:], axis=0)
    print(f"cascade assess on the example, best of {rounds}: {best[0, 0]:.1f} s, and {best[0, 1]:.1f} s of CPU")
    for other, (wall, cpu) in zip(others, best[1:], strict=True):
        ratios = f"{wall / best[0, 0]:.2f} times as fast, and {cpu / best[0, 1]:.2f} by CPU"
        print(f"{other}: {wall:.1f} s, and {cpu:.1f} s of CPU; ours is {ratios}")


if __name__ == "__main__":
    task, *words = sys.argv[1:] or ["speed"]
    if task == "checks":
        checks(*map(int, words))
    else:
        speed(*map(Path, words))
