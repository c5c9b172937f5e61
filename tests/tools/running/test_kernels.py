"""Kernels never hang, keep to their limits, and are the same whether forked or started afresh."""

import asyncio
import json
import pkgutil
import subprocess
import sys
import time

import nbformat
import pytest
from helpers import ROOT, is_gone, wait_until
from jupyter_core.utils import run_sync
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError

from cascade.reading import project_files
from cascade_tools.running import fork_client
from cascade_tools.running.kernels import kernel
from cascade_tools.running.limits import Limits
from cascade_tools.running.parameters import ParameterisedNotebook
from cascade_tools.running.runs import environment

pytestmark = pytest.mark.slow
BARE = fork_client.Preload(())
needs_fork = pytest.mark.skipif(not fork_client.can_fork(), reason="this platform starts every kernel afresh")


@pytest.fixture(scope="module", autouse=True)
def servers():
    yield
    fork_client.close_servers()


def printed(running, source):
    cell = nbformat.v4.new_code_cell(source)
    running.attach(executor := NotebookClient(nbformat.v4.new_notebook(cells=[cell]), timeout=100))
    executor.execute_cell(cell, 0)
    return "".join(output.get("text", "") for output in cell.outputs)


def test_asking_for_input_fails_and_the_kernel_goes_on(tmp_path):
    with kernel(tmp_path, preload=BARE) as running:
        for source in ("input()", "import getpass; getpass.getpass()"):
            with pytest.raises(CellExecutionError, match="StdinNotImplementedError"):
                printed(running, source)
        assert printed(running, "import sys; print(repr(sys.stdin.read()))") == "''\n"


def test_a_reply_is_seen_although_a_widget_sends_just_after_it_arrives(tmp_path):
    """The order of events in which `interact` hangs with jupyter_client's own channel."""

    async def race(client):
        waiting = asyncio.ensure_future(client.shell_channel.get_msg())
        await asyncio.sleep(0.1)
        request = client.execute("import time; time.sleep(0.1); open('replied', 'w')")
        wait_until((tmp_path / "replied").exists)
        time.sleep(0.3)  # asyncio is held up, as on a busy machine
        client.shell_channel.send(client.session.msg("comm_msg", {"comm_id": "none", "data": {}}))
        return request, await asyncio.wait_for(waiting, 10)

    with kernel(tmp_path, preload=BARE) as running:
        printed(running, "pass")
        request, reply = run_sync(race)(running.client)
    assert reply["parent_header"]["msg_id"] == request


def test_an_output_widget_knows_its_outputs_by_the_next_cell(tmp_path):
    sources = ["import ipywidgets\nwith (box := ipywidgets.Output()): print(1)", "print(box.outputs[0]['text'])"]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    with kernel(tmp_path, preload=fork_client.Preload.for_code(sources[0])) as running:
        running.attach(executor := NotebookClient(notebook, timeout=100))
        for index, cell in enumerate(notebook.cells):
            executor.execute_cell(cell, index)
    assert cell.outputs[0].text.strip() == "1"


def test_limits_can_count_cell_by_cell(tmp_path):
    with kernel(tmp_path, Limits(output_mb=1), preload=BARE) as running:
        for _ in range(3):
            running.renew()
            assert len(printed(running, "print('x' * 600_000)")) == 600_001
        with pytest.raises(DeadKernelError):
            printed(running, "print('x' * 600_000)")
        assert running.exceeded == "the output limit of 1 MB"


def test_the_memory_of_a_kernels_children_counts_and_they_end_with_it(tmp_path):
    child = "import os, time; open('pid', 'w').write(str(os.getpid())); held = b'x' * 300_000_000; time.sleep(99)"
    with kernel(tmp_path, Limits(memory_mb=250), preload=BARE) as running, pytest.raises(DeadKernelError):
        printed(running, f"import subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}])")
    assert running.exceeded == "the memory limit of 250 MB"
    wait_until(lambda: is_gone(int((tmp_path / "pid").read_text())))


SETTINGS = """import json, os, signal, sys, warnings
ahead = "pandas" in sys.modules
import matplotlib.pyplot as plt, numpy as np, pandas as pd, random, sympy, sympy.core.random, cascade.notebook
plt.plot([1, 2])
print(json.dumps({
    "ahead": ahead,
    "random": [random.random(), np.random.rand(), sympy.core.random.random()],
    "same": [
        os.getcwd(), sys.path, sorted(set(os.environ) - {"JPY_PARENT_PID"}), repr(signal.getsignal(signal.SIGCHLD)),
        repr(dict(plt.rcParams)), pd.describe_option(_print_desc=False).lower(),
        np.get_printoptions(), hasattr(np, "mark"),
        sorted(map(repr, warnings.filters)), len(get_ipython().events.callbacks["post_execute"]),
    ],
}))
np.mark = os.environ["MARK"] = plt.rcParams["axes.titlelocation"] = "left"
pd.options.display.precision = 2
np.random.seed(1)"""


@needs_fork
def test_a_forked_kernel_is_like_a_fresh_one_and_inherits_nothing_from_the_last(tmp_path):
    seen = []
    for preload in (None, fork_client.EVERYTHING, fork_client.EVERYTHING):
        with kernel(tmp_path, preload=preload) as running:
            seen.append(json.loads(printed(running, SETTINGS)))
    assert [each["ahead"] for each in seen] == [False, True, True]
    assert seen[0]["same"] == seen[1]["same"] == seen[2]["same"]
    assert len({number for each in seen for number in each["random"]}) == 9


@needs_fork
@pytest.mark.parametrize("reason", ["matplotlibrc", "sympy.py", "no fork"])
def test_a_kernel_starts_afresh_where_a_fork_will_not_do(tmp_path, monkeypatch, reason):
    if reason == "no fork":
        monkeypatch.delattr("os.fork")
    else:
        (tmp_path / reason).touch()
    with kernel(tmp_path) as running:
        assert printed(running, "import sys; print('pandas' in sys.modules)") == "False\n"


def test_importing_sets_no_loggers_level():
    code = """import logging, pkgutil, importlib, cascade_tools.running, IPython, papermill
def levels():
    loggers = logging.root.manager.loggerDict.values()
    return {(each.name, each.level) for each in [logging.root, *loggers] if getattr(each, "level", 0)}
before = levels()
for module in pkgutil.iter_modules(cascade_tools.running.__path__, "cascade_tools.running."):
    importlib.import_module(module.name)
print(levels() - before)"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_every_name_that_is_imported_ahead_exists():
    """The fork server passes over a name that fails, so a moved module would only make runs slower."""
    for name in fork_client.EVERYTHING.modules:
        assert pkgutil.resolve_name(name if ":" in name else f"{name}:")


def test_the_five_papers_share_one_fork_server():
    papers = map(ParameterisedNotebook, project_files.PAPERS)
    assert len({fork_client.Preload.for_code(paper.code) for paper in papers}) == 1


def test_the_hash_of_our_code_covers_all_three_packages(monkeypatch):
    hashed = []
    monkeypatch.setattr(project_files, "file_hash", lambda path: hashed.append(path) or "")
    environment()
    assert set(hashed) == {path for package in ROOT.glob("cascade*/") for path in package.rglob("*.py")}
