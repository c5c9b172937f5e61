"""papermill's traps, each closed."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from helpers import cascade, cascade_here, write_notebook

from cascade_engine.errors import InputError
from cascade_tools.cli import main
from cascade_tools.running.parameters import ParameterisedNotebook

PARAMETERS = """rho: list[float] = [1, 2]  # a list; a = b
trials = 10
rate = 0.5
label = "a # b"
flag = False
load: float | None = None
output_dir = None"""
DUMP = "import json, pathlib\npathlib.Path(output_dir, 'seen.json').write_text(json.dumps([rho, trials, rate, label, flag]))"
FAILED_FILES = ["notebook.failed.html", "run.json", "toy.failed.ipynb"]


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_notebook(tmp_path / "toy.ipynb", PARAMETERS, DUMP)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("rho", "[0.5, 1e-3, 010]", [0.5, 0.001, 10.0]),
        ("rho", "(1, 2)", [1.0, 2.0]),
        ("rho", "3", [3.0]),
        ("trials", "1e6", 1_000_000),
        ("trials", "010", 10),
        ("trials", "9007199254740993", 9007199254740993),
        ("label", "007", "007"),
        ("label", "[no]", "[no]"),
        ("flag", "TRUE", True),
        ("load", "none", None),
        ("load", "", None),
    ],
)
def test_values_take_the_parameters_type(notebook, name, text, value):
    assert repr(ParameterisedNotebook(notebook).convert({name: text})[name]) == repr(value)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-p", "trails", "5"], "did you mean trials?"),
        (["-p", "trials", "2.5"], "trials: cannot read"),
        (["-p", "rate", "nan"], "rate: cannot read"),
        (["-p", "rho", "[1,"], "rho: cannot read"),
        (["-p", "rho", "1,5"], "rho: cannot read"),
        (["-p", "flag", "maybe"], "flag: cannot read"),
        (["-p", "output_dir", "x"], "--out"),
        (["-p", "rate", "1", "-p", "rate", "2"], "twice"),
        (["rehka"], "did you mean rekha?"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(notebook, capsys, words, message):
    assert main(["run", str(notebook), *words]) == 2
    assert message in capsys.readouterr().err and not Path("results").exists()


def test_parameters_are_listed(notebook, capsys):
    assert main(["parameters", str(notebook)]) == 0
    assert "rho: list[float] = [1, 2]\n      a list; a = b" in capsys.readouterr().out


def test_a_derived_value_cannot_go_stale(tmp_path):
    with pytest.raises(InputError, match="b is computed from a"):
        ParameterisedNotebook(write_notebook(tmp_path / "derived.ipynb", "a = 1\nb = 2 * a")).convert({"a": "3"})


@pytest.mark.slow
def test_text_stays_text_and_the_users_own_kernel_is_not_used(notebook, tmp_path):
    (kernel := tmp_path / "jupyter/kernels/python3").mkdir(parents=True)
    (kernel / "kernel.json").write_text('{"argv": ["false"], "display_name": "other", "language": "python"}')
    text = '"); raise SystemExit # {x} é\\\n$(id)'
    words = ["-p", "label", text, "-p", "rate", "-1e-3", "--out", "out {put}"]
    done = cascade(
        "run", notebook, *words, cwd=tmp_path, env=os.environ | {"JUPYTER_PATH": str(tmp_path / "jupyter")}
    )
    assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / "out {put}/toy/seen.json").read_text()) == [[1, 2], 10, -0.001, text, False]


@pytest.mark.slow
def test_a_value_out_of_range_gets_one_line(tmp_path):
    done = cascade_here("run", "rekha", "-p", "rho", "[1, -2]", cwd=tmp_path)
    assert done.returncode == 2 and re.fullmatch(r"rekha: .*rho must be a number from .*, not -2.0\n", done.stderr)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import sys; sys.exit(0)", "cell 4: SystemExit"),
        ("exit(1)", "cell 4: SystemExit"),
        ("quit()", "cell 4: SystemExit"),
        ("import os; os._exit(0)", "cell 4: DeadKernelError"),
        ("import ipywidgets; ipywidgets.interact(lambda x: 1 / x, x=0)", "ZeroDivisionError"),
        ("while True: pass", "cell 4: stopped at the time limit of 3 s; --timeout"),
        ("input()", "cell 4: StdinNotImplementedError"),
        ("while 1: print('x' * 999)", "cell 4: stopped at the output limit of 2 MB; --max-output"),
        (
            "held = [b'x' * 10**6 for _ in range(900)]; __import__('time').sleep(9)",
            "memory limit of 300 MB; --max-memory",
        ),
    ],
)
@pytest.mark.slow
def test_a_run_that_did_not_finish_never_looks_successful(notebook, capsys, source, message):
    write_notebook(notebook, PARAMETERS, DUMP, source, "print('last')")
    limits = ["--timeout", "3" if "pass" in source else "100", "--max-output", "2", "--max-memory", "300"]
    assert main(["run", str(notebook), *limits]) == 1
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in Path("results/toy").iterdir()) == FAILED_FILES
    assert json.loads(Path("results/run.json").read_text())["status"] == "failed"
    assert Path("results/toy/toy.failed.ipynb").stat().st_size < 300_000


@pytest.mark.slow
def test_a_cell_tagged_skip_execution_is_skipped(notebook):
    content = nbformat.read(write_notebook(notebook, PARAMETERS, "1 / 0", DUMP), 4)
    content.cells[1].metadata.tags = ["skip-execution"]
    nbformat.write(content, notebook)
    assert main(["run", str(notebook)]) == 0 and Path("results/toy/seen.json").exists()


@pytest.mark.slow
def test_an_executed_notebook_names_no_scratch_folder_and_runs_again_at_its_defaults(notebook):
    write_notebook(notebook, "trials = 10\noutput_dir = None", "print(trials)")
    assert main(["run", str(notebook), "-p", "trials", "7"]) == 0
    for name in ("toy.ipynb", "notebook.html"):
        assert ".cascade-partial" not in Path("results/toy", name).read_text("utf-8")
    executed = nbformat.read("results/toy/toy.ipynb", 4)
    assert executed.cells[1].source == "# Parameters\ntrials = 7\n"
    executed.cells[0].source = "trials = 10"  # so that nothing is injected anew
    nbformat.write(executed, "again.ipynb")
    assert main(["run", "again.ipynb"]) == 0
    assert nbformat.read("results/again/again.ipynb", 4).cells[-1].outputs[0].text == "10\n"


@pytest.mark.slow
def test_only_our_own_files_are_replaced(notebook, capsys):
    assert main(["run", str(notebook)]) == 0
    Path("results/toy/notes.txt").write_text("mine")
    write_notebook(notebook, PARAMETERS, "1 / 0")
    assert main(["run", str(notebook)]) == 1
    assert sorted(path.name for path in Path("results/toy").iterdir()) == sorted(
        ["notes.txt", "earlier-run", *FAILED_FILES]
    )

    Path("verdicts.csv").write_text("mine")
    assert main(["run", str(notebook), "--out", "."]) == 2
    assert "was not written by cascade" in capsys.readouterr().err and Path("verdicts.csv").read_text() == "mine"


@pytest.mark.slow
def test_commands_skip_the_slow_address_grammar_and_still_validate_notebooks(notebook):
    code = """import sys, cascade_tools.cli
cascade_tools.cli.main(["parameters", "toy.ipynb"])
import nbformat
assert sys.modules["rfc3987_syntax"] is None
nbformat.validate(nbformat.read("toy.ipynb", 4))
nbformat.validate(nbformat.from_dict({"nbformat": 4, "nbformat_minor": 4, "metadata": {}, "cells": [], "odd": 1}))"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "'odd' was unexpected" in done.stderr


@pytest.mark.slow
def test_a_notebook_that_can_save_nothing_is_told_so_in_a_sweep(notebook, capsys):
    write_notebook(notebook, "x = 1", "x")
    Path("grid.yaml").write_text("vary: {x: [2]}")
    assert main(["sweep", "toy.ipynb", "grid.yaml"]) == 0
    assert "no parameter output_dir" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("statement", ["fail(1)", "import ipywidgets; ipywidgets.interact(fail, x=0)"])
def test_any_kind_of_bad_input_gets_one_line_and_status_2(notebook, statement):
    kind = "from cascade_engine.errors import InputError\nclass Doubt(InputError): pass\ndef fail(x): raise Doubt('which column?')"
    write_notebook(notebook, PARAMETERS, kind, statement)
    done = cascade_here("run", notebook, cwd=".")
    assert (done.returncode, done.stderr) == (2, "toy: which column?\n")
    Path("grid.yaml").write_text("vary: {trials: [1]}")
    done = cascade_here("sweep", notebook, "grid.yaml", cwd=".")
    assert done.returncode == 2 and done.stderr.endswith("(trials=1): which column?\n")


def test_text_that_names_a_file_is_a_path_from_where_it_was_typed(notebook):
    Path("sub").mkdir()
    for name in ("a.csv", "weibull"):
        Path(name).touch()
    other = ParameterisedNotebook(write_notebook(Path("sub/other.ipynb"), "text = ''\nanything = None"))
    whole = str(Path("a.csv").resolve())
    assert other.convert({"text": "a.csv", "anything": "[a.csv, 1]"}) == {"text": whole, "anything": [whole, 1]}
    for text in ("weibull", ".", "/", "", "b.csv", "x" * 5000 + ".csv"):
        assert other.convert({"text": text}) == {"text": text}
    assert ParameterisedNotebook(notebook).convert({"label": "a.csv"}) == {"label": "a.csv"}


@pytest.mark.slow
def test_the_command_loads_no_numerical_library(notebook):
    code = (
        "import sys, cascade_tools.cli; cascade_tools.cli.main(['run', 'toy.ipynb']); print('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.endswith(
        "index.html\nFalse\n"
    )


@pytest.mark.slow
def test_an_announced_step_ends_with_its_cell(notebook):
    start = "import os\nfrom cascade_tools.running.status_line import PROGRESS_FILE, announce\nannounce('drawing')"
    show = "print(open(os.environ[PROGRESS_FILE]).read().splitlines())"
    write_notebook(notebook, "x = 1", f"{start}\n{show}", show)
    assert main(["run", str(notebook)]) == 0
    shown = [cell.outputs[0].text for cell in nbformat.read("results/toy/toy.ipynb", 4).cells[1:]]
    assert shown == ["['cell 2 of 3', 'drawing']\n", "['cell 3 of 3']\n"]
