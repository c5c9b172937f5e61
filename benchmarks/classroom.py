"""Speed of `cascade assign`, and of `cascade grade` against plain `nbgrader autograde` on the same solutions."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat

KEY = "umamaheswari"
SUBMISSIONS = 20
PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def timed(*words: str) -> float:
    start = time.perf_counter()
    subprocess.run(words, check=True, capture_output=True, env=os.environ | {"PATH": PATH})
    return time.perf_counter() - start


def save(notebook: nbformat.NotebookNode, path: str) -> None:
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def solved(path: str, source: nbformat.NotebookNode) -> nbformat.NotebookNode:
    notebook = nbformat.read(path, 4)
    solutions = {cell.id: cell.source for cell in source.cells if cell.metadata.get("nbgrader", {}).get("solution")}
    for cell in notebook.cells:
        cell.source = solutions.get(cell.id, cell.source)
    return notebook


def main() -> None:
    Path("class.csv").write_text("id\n" + "".join(f"s{index}\n" for index in range(200)))
    print(f"five assignments for 200 students: {timed('cascade', 'assign', 'class.csv', '--out', 'ours'):.1f} s")
    source = nbformat.read(f"ours/source/{KEY}.ipynb", 4)
    save(source, f"source/{KEY}/{KEY}.ipynb")
    timed("nbgrader", "generate_assignment", KEY)
    for index in range(SUBMISSIONS):
        save(solved(f"ours/release/s{index}/{KEY}.ipynb", source), f"inbox/{index}.ipynb")
        slipped = solved(f"ours/release/s{index}/{KEY}.ipynb", source)
        for cell in slipped.cells:
            cell.source = cell.source.replace("L(c * k)", "L(c)")
        save(slipped, f"slips/{index}.ipynb")
        save(solved(f"release/{KEY}/{KEY}.ipynb", source), f"submitted/s{index}/{KEY}/{KEY}.ipynb")
    theirs = timed("nbgrader", "autograde", KEY) / SUBMISSIONS
    ours = timed("cascade", "grade", "ours", "inbox", "--jobs", "1") / SUBMISSIONS
    print(f"each of {SUBMISSIONS} submissions, one job: {ours:.2f} s; nbgrader autograde: {theirs:.2f} s")
    slips = timed("cascade", "grade", "ours", "slips", "--jobs", "1")
    print(f"the same, with a slip in the formula: {slips / SUBMISSIONS:.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        main()
