"""Speed and memory of `cascade run` and `cascade sweep`."""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
import psutil

IMPORTS = "import numpy, scipy.stats, pandas, matplotlib.pyplot"


def timed(*words: object) -> tuple[float, float]:
    """A command's seconds, and the peak megabytes of its own process, without the kernels."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, "-m", "cascade", *map(str, words)], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"cascade {words} failed")
    return time.perf_counter() - start, peak / 1e6


def notebook(name: str, source: str) -> str:
    parameters = nbformat.v4.new_code_cell("seed = 0\noutput_dir = None", metadata={"tags": ["parameters"]})
    nbformat.write(nbformat.v4.new_notebook(cells=[parameters, nbformat.v4.new_code_cell(source)]), name)
    return name


def grid(count: int) -> str:
    Path(f"{count}.yaml").write_text(f"vary: {{seed: {list(range(count))}}}")
    return f"{count}.yaml"


def main() -> None:
    bare = [notebook(f"imports{index}.ipynb", IMPORTS) for index in range(5)]
    for jobs in (1, 2):
        floor, papers = (timed("run", *names, "--jobs", jobs)[0] for names in (bare, []))
        print(
            f"five papers, {jobs} jobs: {papers:.1f} s against {floor:.1f} s, {papers / floor:.1f} times (target 4)"
        )
    (one, _), (two, memory) = (
        timed("sweep", "umamaheswari", grid(20), "--jobs", jobs, "--out", f"jobs{jobs}") for jobs in (1, 2)
    )
    print(
        f"20 runs: {one:.0f} s with one job, {two:.0f} s with two, {one / two:.2f} times (target 1.6); {memory:.0f} MB"
    )
    words = ("sweep", "umamaheswari", grid(100), "--jobs", 2, "--out", "jobs2")
    print(f"100 runs: {timed(*words)[1]:.0f} MB; recognised as finished in {timed(*words)[0]:.1f} s (target 3)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        main()
