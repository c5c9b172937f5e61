"""How often the 95% interval of `estimate` holds the true failure probability, and how wide it is.

python benchmarks/intervals.py [GROUP ...] [--jobs N] rewrites data/GROUP.csv, which the assessment report and
the manual quote, and prints each as a table. With --show it only prints.
"""

import argparse
import csv
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from interval_cases import GROUPS

DATA = Path(__file__).parents[1] / "data"
NAMED_COLUMNS = 9  # coverage.csv holds only the first of them


def measure(group: str, index: int) -> dict[str, Any]:
    case = GROUPS[group][index]
    truth = case.true_failure()
    rng = np.random.default_rng([index // 2 if group == "coverage" else 100 + index, case.size])
    estimates = filter(None, (case.estimate(case.draw_sides(rng), rng) for _ in range(case.repeats)))
    low, high, bound = np.transpose([(*each.failure_interval, each.failure_upper_bound) for each in estimates])
    row = {
        "strength": case.strength[0],
        "stress": case.stress[0],
        "n": case.n,
        "censored": case.censored,
        "size": case.size,
        "true_failure": f"{truth:.2g}",
        "intervals": low.size,
        "covered": f"{np.mean((low <= truth) & (truth <= high)):.4f}",
        "truth_above": f"{np.mean(truth > high):.4f}",
        "bound_below_truth": f"{np.mean(truth > bound):.4f}",
        "decades_above": f"{np.median(np.log10(bound / truth)):.2f}",
        "within_families": int(case.within_families),
        "refused": case.repeats - low.size,
        "detail": case.detail,
    }
    print(*row.values(), flush=True)
    return dict(list(row.items())[: NAMED_COLUMNS if group == "coverage" else None])


def write(group: str, jobs: int | None) -> None:
    with ProcessPoolExecutor(jobs) as pool:
        rows = list(pool.map(measure, [group] * len(GROUPS[group]), range(len(GROUPS[group]))))
    with (DATA / f"{group}.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def markdown(group: str) -> str:
    lines = [
        "| Strength | Stress | Data | Values | n | Q | Samples | In | Above the bound | Decades |",
        "|---|---|---|--:|--:|--:|--:|--:|--:|--:|",
    ]
    with (DATA / f"{group}.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            cells = [row[key] for key in ("strength", "stress", "detail", "size", "n", "true_failure", "intervals")]
            cells += [f"{float(row[key]):.1%}" for key in ("covered", "bound_below_truth")]
            cells[2] = cells[2] if int(row["within_families"]) else "**outside the families**"
            cells[6] += f" and {row['refused']} refused" if int(row["refused"]) else ""
            lines.append(f"| {' | '.join(cells).replace('_', ' ')} | {float(row['decades_above']):z.1f} |")
    return "\n".join(lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", default=list(GROUPS), help=", ".join(GROUPS))
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--show", action="store_true")
    arguments = parser.parse_args()
    for group in arguments.groups:
        if not arguments.show:
            write(group, arguments.jobs)
        if group != "coverage":
            print(markdown(group), end="\n\n")
