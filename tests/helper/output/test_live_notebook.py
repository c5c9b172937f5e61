"""Cells sent to a kernel after a refusal, as JupyterLab's Run All can send them."""

import nbformat
import pytest
from helpers import ROOT
from jupyter_client.manager import start_new_kernel

pytestmark = pytest.mark.slow
SHELL = (
    "(s := get_ipython()).ast_transformers, [len(s.events.callbacks[e]) for e in ('pre_run_cell', 'post_run_cell')]"
)


@pytest.fixture
def send(tmp_path):
    """Runs a cell in a new kernel, and returns each of its outputs as text."""
    manager, client = start_new_kernel(cwd=str(tmp_path))

    def run(source):
        messages = []
        client.execute_interactive(source, timeout=300, stop_on_error=False, output_hook=messages.append)
        outputs = (each["content"] for each in messages if each["msg_type"] not in ("status", "execute_input"))
        return [str(each.get("text") or each.get("data") or each.get("evalue")) for each in outputs]

    yield run
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def test_a_refusal_hides_our_results_and_no_cell_of_the_users(send, tmp_path):
    shell = send(SHELL)
    notebook = nbformat.read(ROOT / "notebooks/02_rekha.ipynb", 4)
    parameters, *cells = (cell.source for cell in notebook.cells if cell.cell_type == "code")

    def run_all(added_cell):
        sources = [parameters, "output_dir, trials = 'out', 1000", added_cell, *cells]
        return "\n".join(text for source in sources for text in send(source))

    def saved():
        return {path: path.stat().st_mtime_ns for path in tmp_path.glob("out/**/*.*")}

    for _ in range(2):  # in a new kernel, and then in one that holds results
        before = saved()
        shown = run_all("n = 12")
        assert "n must be a whole number from 1 to 10, not 12" in shown
        assert not [mark for mark in ("<table", "image/png", "✓", "were judged", "widget") if mark in shown]
        assert saved() == before and send("print(n)") == ["12\n"]

        shown = run_all("from cascade.notebook import say\nsay('Two, this time.')\nn = 2")
        assert "were judged" in shown and "✓" in shown
        assert "R(3)" not in (tmp_path / "out/tables/table3.csv").read_text("utf-8")

    assert send("output_dir = 1 / 0") == ["division by zero"] and "were judged" in send("paper.finish()")[0]
    assert send(SHELL) == shell
