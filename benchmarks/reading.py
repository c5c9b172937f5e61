"""How long `read_measurements` takes for a million rows, in seconds of CPU, the best of three.

python benchmarks/reading.py [PYTHON]   # beside the cascade of another environment, if its python is given
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

ROWS = 1_000_000
TIMED = """
import sys, time
from cascade import read_measurements
start = time.process_time()
data = read_measurements(sys.argv[1])
print(time.process_time() - start, *(column.values.sum() for column in data.columns.values()))
"""


def write_files(folder: Path) -> list[Path]:
    rng = np.random.default_rng(0)
    strength = (400 * rng.weibull(10, ROWS)).round(2)
    stress = rng.gumbel(220, 30, ROWS).round(2)
    sides = pd.DataFrame({"strength": strength, "stress": stress})
    sides.to_csv(folder / "two columns.csv", index=False)
    status = np.where(strength < 430, "failed", "survived")
    tests = pd.DataFrame({"id": np.arange(ROWS) + 1, "strength": strength.clip(0, 430), "status": status})
    tests.to_csv(folder / "ids, status and decimal commas.csv", index=False, sep=";", decimal=",")
    return sorted(folder.iterdir())


def timed(python: str, file: Path) -> tuple[float, list[str]]:
    """The seconds that the reading took, and the sums of what it read."""
    done = subprocess.run([python, "-c", TIMED, file], cwd=file.parent, check=True, capture_output=True, text=True)
    seconds, *sums = done.stdout.split()
    return float(seconds), sums


def main(others: list[str]) -> None:
    pythons = [sys.executable, *(str(Path(other).absolute()) for other in others)]
    with tempfile.TemporaryDirectory() as folder:
        for file in write_files(Path(folder)):
            rounds = [[timed(python, file) for python in pythons] for _ in range(3)]
            assert all(sums == rounds[0][0][1] for each in rounds for _, sums in each), "the readings differ"
            ours, *theirs = np.min([[seconds for seconds, _ in each] for each in rounds], axis=0)
            print(f"{file.stem}: {ours:.1f} s")
            for other, seconds in zip(others, theirs, strict=True):
                print(f"  {other}: {seconds:.1f} s; ours is {seconds / ours:.1f} times as fast")


if __name__ == "__main__":
    main(sys.argv[1:])
