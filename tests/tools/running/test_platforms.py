"""What Windows and macOS do differently, imitated on Linux."""

import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from helpers import cascade, cascade_here, rows_of, write_notebook
from windows import open_in_excel

from cascade_tools.running import output_folder

pytestmark = pytest.mark.slow
WORK = """from pathlib import Path
Path(output_dir, "tables").mkdir()
Path(output_dir, "tables/y.csv").write_text(f"y\\n{1 / x}\\n")
Path(output_dir, "verdicts.csv").write_text(f"table,row,column,printed,recomputed,verdict,erratum\\n1,1,y,1,{x},reproduced,\\n")"""
RUN = ["run", "a.ipynb", "b.ipynb", "--jobs", "1"]
SWEEP = ["sweep", "a.ipynb", "grid.yaml", "--out", "out"]


@pytest.fixture(autouse=True)
def notebooks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("grid.yaml").write_text("vary: {x: [1]}")
    for name in "ab":
        write_notebook(Path(f"{name}.ipynb"), "x = 1\noutput_dir = None", WORK)


def here(*words):
    return cascade_here(*words, cwd=".")


def y(path):
    return [row["y"] for row in rows_of(Path(path))]


def test_an_open_file_of_verdicts_matters_only_if_it_changes():
    assert here(*RUN).returncode == 0
    with open_in_excel("results/verdicts.csv"):
        assert here(*RUN).returncode == 0
        done = here(*RUN, "-p", "x", "2")
    assert done.returncode == 1 and "verdicts.csv (open in another program" in done.stderr
    assert y("results/a/tables/y.csv") == y("results/b/tables/y.csv") == ["0.5"]
    assert "<b>2</b>" in Path("results/index.html").read_text("utf-8")
    assert output_folder.read_record(Path("results"))["status"] == "unfinished"
    assert (
        here(*RUN, "-p", "x", "2").returncode == 0 and rows_of(Path("results/verdicts.csv"))[0]["recomputed"] == "2"
    )


def test_an_open_table_costs_only_its_run_and_never_passes_for_new():
    assert here(*RUN).returncode == 0
    with open_in_excel("results/a/tables/y.csv"):
        assert here(*RUN).returncode == 0 and not Path("results/a/earlier-run").exists()
        done = here(*RUN, "-p", "x", "2")
        assert done.returncode == 1 and "y.csv (open in another program" in done.stderr
        assert y("results/b/tables/y.csv") == ["0.5"] and y("results/a/earlier-run/tables/y.csv") == ["1.0"]
        assert '"a/tables/y.csv"' not in Path("results/index.html").read_text("utf-8")
        assert "ZeroDivisionError" in here(*RUN[:2], "-p", "x", "0").stderr
    assert here(*RUN[:2], "-p", "x", "2").returncode == 0 and y("results/a/tables/y.csv") == ["0.5"]
    assert not Path("results/a/earlier-run").exists()


def test_a_sweep_finishes_around_an_open_file():
    assert here(*SWEEP).returncode == 0
    Path("grid.yaml").write_text("vary: {x: [2]}")
    with open_in_excel("out/runs.csv"):
        done = here(*SWEEP)
    assert done.returncode == 1 and "runs.csv (open in another" in done.stderr and y("out/tables/y.csv") == ["0.5"]
    done = here(*SWEEP)
    assert done.returncode == 0 and "0 to do" in done.stdout and rows_of(Path("out/runs.csv"))[0]["x"] == "2"


def test_a_low_limit_on_open_files_loses_no_run():
    resource = pytest.importorskip("resource")
    write_notebook(Path("a.ipynb"), "x = 1", "import time; time.sleep(0.5)")
    Path("grid.yaml").write_text(f"vary: {{x: {list(range(9))}}}")
    done = cascade(
        *SWEEP, "--jobs", "8", cwd=".", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (120, 120))
    )
    assert "9 of 9 runs succeeded" in done.stdout, done.stderr


def test_a_soft_limit_on_open_files_is_raised():
    pytest.importorskip("resource")
    code = """import resource
from cascade_tools.running.pool import _jobs_within_file_limit
resource.setrlimit(resource.RLIMIT_NOFILE, (256, 1000))
print(_jobs_within_file_limit(8), resource.getrlimit(resource.RLIMIT_NOFILE)[0] > 256)"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "8 True\n"


def test_a_childs_memory_counts_where_its_details_are_refused(monkeypatch):
    def refuse(process):
        raise psutil.AccessDenied(process.pid)

    monkeypatch.setattr(psutil.Process, "memory_full_info", refuse)
    child = "import time; held = b'x' * 500_000_000; time.sleep(20)"
    write_notebook(
        Path("a.ipynb"), "", f"import subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}])"
    )
    assert "the memory limit of 450 MB" in here(*RUN[:2], "--max-memory", "450").stderr


def test_no_result_is_staged_in_a_private_folder(monkeypatch):
    """Windows gives a folder made with mode 0o700 to its owner alone, and files keep that when they are moved."""
    modes, mkdir = {}, os.mkdir

    def recording(path, mode=0o777):
        modes[Path(path).resolve()] = mode
        mkdir(path, mode)

    monkeypatch.setattr(os, "mkdir", recording)
    assert here(*RUN[:2]).returncode == 0
    assert {mode for path, mode in modes.items() if path.is_relative_to(Path("results").resolve())} == {0o777}
