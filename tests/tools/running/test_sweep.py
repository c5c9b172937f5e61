import errno
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import psutil
import pytest
from helpers import CASCADE, ROOT, cascade_here, is_gone, replace_in, rows_of, wait_until, write_notebook

from cascade.reading.project_files import folder_hashes
from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.cli import main
from cascade_tools.pages import html_page
from cascade_tools.running import output_folder, runs, sweep
from cascade_tools.running.grids import read_grid
from cascade_tools.running.parameters import ParameterisedNotebook

PARAMETERS = "x = 1.0\nlabel = 'a'\nsizes = [1]\noutput_dir = None"
# With a file named "hold", the run with x = 2 waits half-way through its table.
WORK = """import os, pathlib, time
(tables := pathlib.Path(output_dir, "tables")).mkdir()
with open(tables / "table1.csv", "w") as file:
    print("x,y", file=file, flush=True)
    if x == 2 and os.path.exists("hold"):
        pathlib.Path("pid").write_text(str(os.getpid()))
        os.replace("pid", "waiting")
        time.sleep(600)
    print(f"{x},{1 / x}", file=file)"""
SWEEP = ["sweep", "toy.ipynb", "grid.yaml", "--out", "out"]


@pytest.fixture(autouse=True)
def notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("grid.yaml").write_text("fixed:\n  label: =1+1\nvary:\n  x: [1, 2]\n")
    return write_notebook(tmp_path / "toy.ipynb", PARAMETERS, WORK)


def gathered():
    return [(row["label"], row["x_parameter"], row["y"]) for row in rows_of(Path("out/tables/table1.csv"))]


EXPECTED = [("'=1+1", "1.0", "1.0"), ("'=1+1", "2.0", "0.5")]


def test_grids_in_every_form(notebook):
    expected = [{"x": 0.001, "label": "010", "sizes": [1, 2]}, {"x": 2.5, "label": "010", "sizes": [1, 2]}]
    Path("a.yml").write_text("\ufeffvary: {x: [1e-3, 2.5]}\nfixed: {label: 010, sizes: [1, 2]}", encoding="utf-8")
    Path("b.csv").write_text('x,label,sizes\n1e-3,010,"[1, 2]"\n2.5,010,"[1,2]"\n')
    Path("c.csv").write_bytes(
        "My grid\r\nX;Label;sizes;\r\n0,001;010;[1, 2];\r\n;;;\r\n2,5;010;[1, 2];\r\n".encode("utf-16")
    )
    book = openpyxl.Workbook()
    for row in (["x", "label", "sizes"], [0.001, "010", "[1, 2]"], [2.5, "010", "[1, 2]"]):
        book.active.append(row)
    book.save("d.xlsx")
    for name in ("a.yml", "b.csv", "c.csv", "d.xlsx"):
        assert read_grid(Path(name), ParameterisedNotebook(notebook)) == expected, name


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "g.yaml",
            "vary: {" + ", ".join(f"{name}: {list(range(999))}" for name in ("x", "label", "sizes")) + "}",
            "past the limit",
        ),
        ("g.yaml", "vary: {x: 1}", "must be a list"),
        ("g.yaml", "vary: {x: []}", "no runs"),
        ("g.yaml", "vary: {x: [1], x: [2]}", "given twice"),
        ("g.yaml", "very: {x: [1]}", "sections"),
        ("g.yaml", "fixed: {lable: a}", "did you mean label"),
        ("g.csv", "x,lable\n1,a\n", "row 2: .*did you mean label"),
        ("g.csv", "x\n1\ntwo\n", "row 3: x: cannot read"),
        ("g.csv", "x;sizes\n1,5;[1,5]\n", "row 2: in the list"),
        ("g.csv", "1\n2\nx\n3\n", "row 1: .*above the header"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_grids(notebook, name, text, message):
    Path(name).write_text(text)
    with pytest.raises(InputError, match=message):
        read_grid(Path(name), ParameterisedNotebook(notebook))


@pytest.mark.slow
def test_one_failure_does_not_stop_the_rest_and_a_repeat_does_only_what_is_missing(capsys):
    replace_in(Path("grid.yaml"), "[1, 2]", "[1, 0, 2]")
    assert main(SWEEP) == 1
    assert "x=0.0): FAILED in cell 3: ZeroDivisionError" in capsys.readouterr().err
    assert gathered() == EXPECTED and [row["status"] for row in rows_of(Path("out/runs.csv"))] == [
        "ok",
        "failed",
        "ok",
    ]
    page = Path("out/index.html").read_text("utf-8")
    assert all(
        each in page for each in ("2 of 3 runs succeeded", "ZeroDivisionError", "x = 0.0", 'alt="y against x"')
    )
    assert all(Path("out", address).exists() for address in re.findall(r'href="([^"#]+)"', page))
    replace_in(Path("grid.yaml"), "[1, 0, 2]", "[1, 2]")
    assert main(SWEEP) == 0 and "2 already done, 0 to do" in capsys.readouterr().out
    assert main([*SWEEP[:-1], "serial", "--jobs", "1"]) == 0
    assert folder_hashes(Path("out/tables")) == folder_hashes(Path("serial/tables"))


@pytest.mark.slow
def test_a_sweep_that_fails_says_why_once_and_keeps_the_last_good_tables(notebook, capsys):
    assert main(SWEEP) == 0
    good = folder_hashes(Path("out/tables"))
    write_notebook(notebook, PARAMETERS, "1 / 0")
    assert main(SWEEP) == 1 and not Path("out/tables").exists()
    assert re.fullmatch(r"run \w+ \(x=1.0\) and 1 more: FAILED .* by zero\n", capsys.readouterr().err)
    assert folder_hashes(Path("out/earlier-run/tables")) == good
    assert len(list(Path("out/runs").glob("*/earlier-run/tables/table1.csv"))) == 2
    assert "earlier-run/tables/table1.csv" in Path("out/index.html").read_text("utf-8")


@pytest.mark.slow
def test_a_papers_files_are_the_same_from_a_forked_kernel_and_from_plain_papermill():
    Path("grid.yaml").write_text("fixed: {trials: 1000}\nvary: {seed: [1, 2]}")
    assert main(["sweep", "umamaheswari", *SWEEP[2:], "--jobs", "1"]) == 0
    values = ["-p", "trials", "1000", "-p", "seed", "2", "-p", "output_dir", "plain"]
    source = ROOT / "notebooks/01_umamaheswari.ipynb"
    subprocess.run([sys.executable, "-m", "papermill", source, "plain.ipynb", *values], check=True)
    second = Path("out/runs", rows_of(Path("out/runs.csv"))[1]["run"])
    for part in ("tables", "figures"):
        assert folder_hashes(second / part) == folder_hashes(Path("plain", part)) != {}


@pytest.mark.slow
def test_each_kind_of_change_makes_a_result_stale(notebook, monkeypatch):
    (data := Path("data/published/toy")).mkdir(parents=True)
    (data / "paper.toml").write_text("format = 1")
    write_notebook(notebook, PARAMETERS, "from cascade.notebook import Paper\nPaper('toy', output_dir).finish()")
    Path("grid.yaml").write_text("vary: {x: [1]}")
    changes = [
        lambda: None,
        lambda: (data / "paper.toml").write_text("format = 1 # edited"),
        lambda: replace_in(notebook, "label = 'a'", "label = 'b'"),
        lambda: monkeypatch.setattr(sweep, "environment", lambda: runs.environment() | {"helper": "edited"}),
        lambda: next(Path("out/runs").glob("*/verdicts.csv")).write_text("damaged"),
    ]
    for change in changes:
        change()
        for to_do in (1, 0):
            done = cascade_here(*SWEEP, cwd=".")
            assert done.returncode == 0 and f"{to_do} to do" in done.stdout


@pytest.mark.slow
def test_editing_a_module_of_ones_own_makes_a_result_stale(notebook, capsys):
    Path("lib").mkdir()
    Path("lib/inner.py").write_text("value = 1")
    Path("mine.py").write_text("from lib.inner import value")
    write_notebook(notebook, PARAMETERS, "from mine import value as x\nlist = exec = None", WORK)
    Path("grid.yaml").write_text("vary: {x: [1]}")
    assert main(SWEEP) == 0
    [record] = map(output_folder.read_record, Path("out/runs").iterdir())
    assert [Path(file).name for file in record["modules"]] == ["inner.py", "mine.py"]
    Path("unused.py").touch()
    assert main(SWEEP) == 0 and "1 already done" in capsys.readouterr().out
    Path("lib/inner.py").write_text("value = 10")
    assert main(SWEEP) == 0 and rows_of(Path("out/tables/table1.csv"))[0]["y"] == "0.1"


@pytest.mark.parametrize(
    "source",
    ["import mine; print('value = 10', file=open('mine.py', 'w'), flush=True)", "__builtins__.open = None"],
)
@pytest.mark.slow
def test_modules_edited_during_a_run_or_not_listed_never_pass_for_unchanged(notebook, source):
    Path("mine.py").write_text("value = 1")
    write_notebook(notebook, PARAMETERS, source)
    Path("grid.yaml").write_text("vary: {x: [1]}")
    assert main(SWEEP) == 0
    [record] = map(output_folder.read_record, Path("out/runs").iterdir())
    assert not output_folder.are_unchanged(record["modules"])


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.slow
def test_an_interrupted_sweep_leaves_nothing_partial_and_resumes(capsys, how):
    Path("hold").touch()
    process = subprocess.Popen(
        [*CASCADE, *SWEEP, "--jobs", "1"], preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    wait_until(Path("waiting").exists)
    assert main(SWEEP) == 2 and "another cascade command" in capsys.readouterr().err
    process.send_signal(how)
    assert process.wait(60) != 0
    wait_until(lambda: is_gone(int(Path("waiting").read_text())))
    assert len(list(Path("out/runs").iterdir())) == 1 and not Path("out/tables").exists()
    page = Path("out/index.html").read_text("utf-8")
    assert "interrupted" in page and f"{0 if how == signal.SIGKILL else 1} of 2 runs had succeeded" in page
    assert all(Path("out", address).exists() for address in re.findall(r'href="([^"#]+)"', page))
    Path("hold").unlink()
    assert main(SWEEP) == 0 and "1 already done, 1 to do" in capsys.readouterr().out
    assert gathered() == EXPECTED and not Path("out", writing.SCRATCH).exists()


def no_space(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


def says_full(folder):
    return f"No space left on device, while saving to {Path(folder).resolve()}. Free some space"


@pytest.mark.slow
def test_a_full_disk(capsys, monkeypatch):
    def write_half(notebook, path):
        path.write_text("{")
        no_space()

    with monkeypatch.context() as patch:
        patch.setattr("nbformat.write", write_half)
        assert main(SWEEP) == 1
    assert capsys.readouterr().err.count(says_full("out")) == 1 and not list(Path("out").rglob("*.ipynb"))
    assert main(SWEEP) == 0 and gathered() == EXPECTED


@pytest.mark.slow
def test_a_disk_that_fills_inside_a_cell_names_the_folder(notebook, capsys):
    write_notebook(notebook, PARAMETERS, f"raise OSError({errno.ENOSPC}, 'No space left on device')")
    assert main(["run", "toy.ipynb", "--out", "out"]) == 1
    assert says_full("out") in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "folder"),
    [
        (SWEEP[:-2], "results/toy-grid"),
        (["run", "toy.ipynb"], "results"),
        (["assess", "grid.yaml", "--out", "there"], "there"),
    ],
)
def test_a_command_that_finds_the_disk_full_names_its_folder(words, folder, capsys, monkeypatch):
    monkeypatch.setattr("os.mkdir", no_space)
    assert main(words) == 1
    assert says_full(folder) in capsys.readouterr().err


@pytest.mark.slow
def test_a_dask_cluster_interrupted_and_then_losing_a_worker():
    distributed = pytest.importorskip("distributed")
    Path("hold").touch()
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        command = [*CASCADE, *SWEEP, "--scheduler", cluster.scheduler_address]
        process = subprocess.Popen(command)
        wait_until(Path("waiting").exists)
        process.terminate()
        wait_until(lambda: is_gone(int(Path("waiting").read_text())))
        assert process.wait(60) == 130
        Path("waiting").unlink()

        process = subprocess.Popen(command)
        wait_until(Path("waiting").exists)
        kernel = psutil.Process(int(Path("waiting").read_text()))
        assert kernel.ppid() != process.pid
        kernel.parent().kill()  # while the run is held, or it could end first
        Path("hold").unlink()
        assert process.wait(120) == 0
        wait_until(lambda: is_gone(kernel.pid))
    assert gathered() == EXPECTED


@pytest.mark.slow
def test_a_scheduler_without_workers_and_then_its_loss_are_each_said_once():
    pytest.importorskip("distributed")
    code = """import distributed, time
cluster = distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None)
print(cluster.scheduler_address, flush=True)
time.sleep(300)"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as scheduler:
        try:
            command = [*CASCADE, *SWEEP, "--scheduler", scheduler.stdout.readline().strip()]
            process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
            assert "has no workers" in process.stderr.readline()
        finally:
            scheduler.kill()
    [last] = process.stderr.readlines()
    assert process.wait(60) == 1 and "lost the Dask scheduler" in last


@pytest.mark.slow
def test_a_file_named_by_any_parameter_is_found_and_watched():
    Path("sub").mkdir()
    write_notebook(Path("sub/toy.ipynb"), PARAMETERS, "x = float(open(label).read())", WORK)
    Path("grid.yaml").write_text("fixed: {label: x.txt}")
    for content, to_do in (("4", 1), ("4", 0), ("5", 1)):
        Path("x.txt").write_text(content)
        assert f"{to_do} to do" in cascade_here("sweep", "sub/toy.ipynb", *SWEEP[2:], cwd=".").stdout
        assert float(rows_of(Path("out/tables/table1.csv"))[0]["y"]) == 1 / int(content)


@pytest.mark.slow
def test_a_run_whose_files_an_interrupt_took_is_not_kept_as_a_success(monkeypatch):
    """A cluster's worker outlives the command, which removes the scratch folder when it stops."""
    write_page = html_page.write_page

    def after_an_interrupt(path, *arguments, **values):
        shutil.rmtree(path.parents[1])
        write_page(path, *arguments, **values)

    with monkeypatch.context() as patch:
        patch.setattr(html_page, "write_page", after_an_interrupt)
        assert main([*SWEEP, "--jobs", "1"]) == 1
    assert main(SWEEP) == 0 and gathered() == EXPECTED
