"""In JupyterLab, Run All goes on sending cells after one has failed. None may show the previous file's results."""

import nbformat
import pytest
from helpers import ROOT
from jupyter_client.manager import start_new_kernel

pytestmark = pytest.mark.slow
BOLTS = [352, 371, 380, 388, 395, 401, 407, 413, 421, 436]


@pytest.fixture
def run_all(tmp_path):
    notebook = nbformat.read(ROOT / "notebooks" / "06_assess.ipynb", 4)
    parameters, *cells = (cell.source for cell in notebook.cells if cell.cell_type == "code")
    manager, client = start_new_kernel(cwd=str(tmp_path))

    def run(changes):
        shown = []
        quick = "design_load, k_values, most_components, output_dir = 250, [], 3, 'out'"
        for source in (f"{parameters}\n{quick}\n{changes}", *cells):
            client.execute_interactive(source, timeout=120, stop_on_error=False, output_hook=shown.append)
        return [str(each["content"]["data"]) for each in shown if each["msg_type"] == "display_data"]

    yield run
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def test_a_cell_can_make_the_file_that_was_missing(run_all):
    assert run_all("files = ['made.csv']") == []
    text = "\n".join(["strength", *map(str, BOLTS)])
    shown = run_all(f"files = ['made.csv']\nimport pathlib\npathlib.Path('made.csv').write_text({text!r})")
    assert any("made.csv" in each for each in shown)


def test_bad_input_is_followed_by_no_result(run_all, tmp_path):
    for name in ("first.csv", "second.csv"):
        (tmp_path / name).write_text("\n".join(["strength", *map(str, BOLTS)]))
    (tmp_path / "ambiguous.csv").write_text("a,b,c\n1.5,2.5,3\n4,5,6\n7,8,9.5\n")
    assert any("first.csv" in each for each in run_all("files = ['first.csv']"))
    (tmp_path / "out" / "report.html").unlink()
    for changes in (
        "files = ['ambiguous.csv']",
        "files = ['absent.csv']",
        "files = ['second.csv']; k_values = [0]",
    ):
        assert run_all(changes) == [], changes
    assert not (tmp_path / "out" / "report.html").exists()
    shown = "".join(run_all("files = ['second.csv']"))
    assert "second.csv" in shown and "first.csv" not in shown
