"""Speed and memory of `cascade sweep` against plain papermill; with --all, also of several jobs and long sweeps."""

import contextlib
import csv
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from cascade.reading.project_files import folder_hashes, notebooks

RUNS = 20
PLAIN_RUNS = 6  # plain runs are independent, so a few give their mean


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float  # with the kernels'
    megabytes: float  # the peak of the command's own process


def timed(module: str, *words: object) -> Cost:
    start = time.perf_counter()
    before = os.times()
    peak = 0
    command = [sys.executable, "-m", module, *map(str, words)]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    if process.returncode:
        raise SystemExit(f"{module} {words} failed")
    return Cost(time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4]), peak / 1e6)


def sweep(runs: int, jobs: int) -> Cost:
    Path("grid.yaml").write_text(f"vary: {{seed: {list(range(runs))}}}")
    return timed("cascade", "sweep", "umamaheswari", "grid.yaml", "--jobs", jobs, "--out", f"jobs{jobs}")


def plain(seed: int) -> Cost:
    values = ["-p", "seed", seed, "-p", "output_dir", f"plain{seed}"]
    return timed("papermill", notebooks()["umamaheswari"], "plain.ipynb", "--no-progress-bar", *values)


def against_papermill() -> Cost:
    """Both write the same tables and figures. Plain runs stand on both sides of the sweep, in case the load drifts."""
    costs = [plain(seed) for seed in range(PLAIN_RUNS // 2)]
    ours = sweep(RUNS, 1)
    costs += [plain(seed) for seed in range(PLAIN_RUNS // 2, PLAIN_RUNS)]
    for seed, row in zip(
        range(PLAIN_RUNS), csv.DictReader(Path("jobs1/runs.csv").read_text().splitlines()), strict=False
    ):
        tables = folder_hashes(Path("jobs1/runs", row["run"], "tables"))
        if not tables or tables != folder_hashes(Path(f"plain{seed}/tables")):
            raise SystemExit(f"the tables differ at seed {seed}")
    for measure in ("seconds", "cpu_seconds"):
        theirs = sum(getattr(cost, measure) for cost in costs) / PLAIN_RUNS
        each = getattr(ours, measure) / RUNS
        print(f"{measure} for a run: papermill {theirs:.2f}, sweep {each:.2f}; {theirs / each:.2f} times")
    return ours


def at_scale(one_job: Cost) -> None:
    for jobs in (1, 2):
        print(f"five papers, {jobs} jobs: {timed('cascade', 'run', '--jobs', jobs).seconds:.1f} s")
    two = sweep(RUNS, 2)
    print(
        f"{RUNS} runs: {one_job.seconds:.0f} s with one job, {two.seconds:.0f} s with two; {two.megabytes:.0f} MB"
    )
    print(f"100 runs: {sweep(100, 2).megabytes:.0f} MB; recognised as finished in {sweep(100, 2).seconds:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        cost = against_papermill()
        if "--all" in sys.argv:
            at_scale(cost)
