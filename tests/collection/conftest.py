"""One run of every notebook, shared by the tests of its verdicts, its figures and its second pass."""

import ast
import re

import nbformat
import pytest
from filelock import FileLock
from helpers import NOTEBOOKS, ROOT, cascade, tags

from cascade.reading.project_files import PAPERS, folder_hashes, key_of

# The others have tests of their verdicts or sliders, which the book's downloads lack.
FROM_THE_BOOK = [key for key in map(key_of, NOTEBOOKS) if key not in ("primer", *PAPERS)]
# Only the outputs of the second pass are compared. Its files go elsewhere, and a figure's PDF is its slowest part.
SAVE_ELSEWHERE = """
def _save_elsewhere():
    import os, pathlib
    from cascade.output import report

    report.pdf = lambda figure: b""
    report.Report._path = lambda *_: pathlib.Path(os.devnull)

_save_elsewhere()
"""


def pasted_example():
    """Code that leaves each name bound by the guide's first example as its import, or else as something useless."""
    page = (ROOT / "docs/guide/system.md").read_text("utf-8")
    tree = ast.parse("\n".join(re.findall(r"```python\n(.*?)```", page, re.S)))
    imports = [ast.unparse(node) for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)]
    names = {node.name for node in tree.body if isinstance(node, ast.FunctionDef)}
    names |= {target.id for node in tree.body if isinstance(node, ast.Assign) for target in node.targets}
    assert names
    return "\n".join([*imports, *(f"{name} = object()" for name in sorted(names))])


def with_second_pass(path):
    """The notebook, then its cells again from last to first. Its sliders come last, after the guide's names."""
    notebook = nbformat.read(path, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and "parameters" not in tags(cell)]
    sliders = [cell for cell in code if cell.source.startswith("explore(")]
    added = {"save-elsewhere": SAVE_ELSEWHERE}
    added |= {f"again-{cell.id}": cell.source for cell in reversed(code) if cell not in sliders}
    added |= {"pasted-example": pasted_example()} | {f"pasted-{cell.id}": cell.source for cell in sliders}
    for name, source in added.items():  # the tag keeps them out of the book's chapters
        notebook.cells.append(nbformat.v4.new_code_cell(source, id=name, metadata={"tags": ["remove-cell"]}))
    return notebook


def run_once(folder, keys, *command):
    """Run a command beside copies of these notebooks with their second pass, unless another worker has done so."""
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            (folder / "notebooks").mkdir(parents=True)
            for path in (path for path in NOTEBOOKS if key_of(path) in keys):
                nbformat.write(with_second_pass(path), folder / "notebooks" / path.name)
            before = folder_hashes(ROOT / "figures") | folder_hashes(ROOT / "notebooks")
            done = cascade(*command, cwd=folder)
            assert done.returncode == 0 and "WARNING" not in done.stderr, done.stderr
            assert keys != PAPERS or "1,311 of 1,405" in done.stdout
            assert before == folder_hashes(ROOT / "figures") | folder_hashes(ROOT / "notebooks")
            (folder / "passed").touch()
    assert (folder / "passed").exists(), "the run failed in an earlier test"
    return folder


@pytest.fixture(scope="session")
def site(shared_folder):
    """What `cascade book` wrote, unaided."""
    pytest.importorskip("myst_nb")
    return run_once(shared_folder / "book", FROM_THE_BOOK, "book") / "site"


@pytest.fixture(scope="session")
def run_of(shared_folder, request):
    """The folder of a notebook's run, made on first use. If the book is built anyway, its downloads serve."""
    book_is_built = any("site" in getattr(test, "fixturenames", ()) for test in request.session.items)

    def folder_of(key):
        if key in PAPERS:  # the main job, which names no notebook
            return run_once(shared_folder / "run-papers", PAPERS, "run") / "results" / key
        if key in FROM_THE_BOOK and book_is_built:
            return request.getfixturevalue("site") / "downloads" / key
        return run_once(shared_folder / f"run-{key}", [key], "run", key) / "results" / key

    return folder_of


@pytest.fixture(scope="session")
def results(run_of):
    """What the main job wrote."""
    return run_of(PAPERS[0]).parent
