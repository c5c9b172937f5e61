"""Cells sent to a kernel after a refusal, as JupyterLab's Run All can send them."""

import nbformat
import pytest
from helpers import ROOT
from jupyter_client.manager import start_new_kernel

pytestmark = pytest.mark.slow


@pytest.fixture(params=[True, False], ids=["with cell ids", "without"])
def send(request, tmp_path):
    """Runs (id, source) in a new kernel, and returns the error's text, or else whether anything was shown."""
    manager, client = start_new_kernel(cwd=str(tmp_path))

    def run(name, source):
        message = client.session.msg("execute_request", {"code": source, "silent": False, "stop_on_error": False})
        message["metadata"] = {"cellId": name} if request.param else {}
        client.shell_channel.send(message)
        outputs = {}
        while outputs.get("status", {}).get("execution_state") != "idle":
            reply = client.get_iopub_msg(timeout=300)
            if reply["parent_header"].get("msg_id") == message["msg_id"]:
                outputs[reply["msg_type"]] = reply["content"]
        shown = bool({"stream", "display_data", "execute_result"} & set(outputs))
        return "\n".join(outputs["error"]["traceback"]) if "error" in outputs and not shown else shown

    yield run
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def test_no_result_follows_a_refusal_until_it_is_mended(send):
    cells = [
        (cell.id, cell.source)
        for cell in nbformat.read(ROOT / "notebooks/02_rekha.ipynb", 4).cells
        if cell.cell_type == "code"
    ]
    (name, parameters), imports, checks, *later = cells

    def run_top(n):
        return [send(name, parameters.replace("n: int = 4", f"n: int = {n}")), send(*imports), send(*checks)]

    def held_up(cells):
        return all(str(send(*cell)).startswith("InputError: this cell was not run") for cell in cells)

    finish = next(cell for cell in later if cell[1] == "paper.finish()")
    for _ in range(2):  # in a new kernel, and then in one that holds results
        assert "n must be a whole number from 1 to 10, not 12" in run_top(12)[2]
        assert send("empty", "") is False and held_up(later)
        assert send(name, parameters) is False and held_up([finish])  # not checked yet
        assert run_top(3) == [False] * 3 and send(*finish) is True

    for slip in ("twelve", "= 4"):  # the checks pass, on the old values
        assert "Error" in run_top(slip)[0] and held_up([checks, finish])
        assert run_top(4) == [False] * 3 and send(*finish) is True

    # A file refused in a later cell, which is then edited. Other errors hold nothing up.
    read, show = (
        "import cascade\nfrom cascade.notebook import own_data\ndata = cascade.read_measurements(own_data('example_measurement%s.csv'))",
        ("show", "data"),
    )
    assert "InputError" in send("read", read % "") and held_up([show])
    assert send("read", read % "s") is False and send(*show) is True
    assert "ZeroDivisionError" in send("slip", "1 / 0") and send("next", "1 + 1") is True

    assert "InputError" in send("trial", "paper.show_claims()") and held_up([("new", "3 + 3")])
    assert run_top(4) == [False] * 3 and send("new", "3 + 3") is True

    # A notebook without parameters, such as an assignment, is never held up.
    assert "InputError" in send("work", "del output_dir\nwithin('x', 2, 0, 1)") and send("more", "2 + 2") is True
