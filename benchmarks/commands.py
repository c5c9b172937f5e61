"""The commands beside an earlier checkout's, in wall time: `python benchmarks/commands.py CHECKOUT [--tests]`.

Both checkouts need `make dev`. They take turns, in case the machine's load drifts. `--tests` times `make test`, once.
The last column is our best time over the earlier one, so a figure under 1 means that we are faster.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

TURNS = 4
GRID = "vary:\n  seed: [1, 2, 3, 4, 5, 6]\n"
HERE = Path(__file__).resolve().parents[1]
COMMANDS = {
    "The five papers": ["run"],
    "`cascade assess` on the example": ["assess", str(HERE / "data" / "example_measurements.csv")],
    "A sweep of six runs": ["sweep", "umamaheswari", "grid.yaml"],
}


def time_of_command(checkout: Path, words: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "grid.yaml").write_text(GRID)
        start = time.monotonic()
        subprocess.run(
            [checkout / ".venv" / "bin" / "cascade", *words], cwd=folder, check=True, capture_output=True
        )
        return time.monotonic() - start


def time_of_tests(checkout: Path) -> float:
    start = time.monotonic()
    done = subprocess.run(["make", "test"], cwd=checkout, capture_output=True, text=True)
    print(checkout.name, done.stdout.splitlines()[-1], file=sys.stderr)
    return time.monotonic() - start


def report(task: str, ours: float, theirs: float) -> None:
    print(f"| {task} | {ours:.3g} s | {ours / theirs:.2f} |", flush=True)


if __name__ == "__main__":
    earlier = Path(sys.argv[1]).resolve()
    if "--tests" in sys.argv:
        report("`make test`", time_of_tests(HERE), time_of_tests(earlier))
    else:
        for task, words in COMMANDS.items():
            turns = [[time_of_command(each, words) for each in (HERE, earlier)] for _ in range(TURNS)]
            ours, theirs = map(min, zip(*turns, strict=True))
            report(task, ours, theirs)
