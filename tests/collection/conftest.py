"""One run of every notebook, shared by the tests of its verdicts, its figures and its second pass."""

import ast
import re

import nbformat
import pytest
from filelock import FileLock
from helpers import NOTEBOOKS, ROOT, cascade, tags

from cascade.locations import PAPERS, folder_hashes, key_of


def pasted_readme():
    """Code that leaves each name bound by the README's examples as its import, or else as something useless."""
    tree = ast.parse("\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)))
    nodes = list(ast.walk(tree))
    imports = [ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    names = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    names |= {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    assert names
    return "\n".join([*imports, *(f"{name} = object()" for name in sorted(names))])


def with_second_pass(path):
    """The notebook, then its cells again from last to first, then the README's names and its sliders once more."""
    notebook = nbformat.read(path, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and "parameters" not in tags(cell)]
    sliders = [cell for cell in code if cell.source.startswith("explore(")]
    notebook.cells += [
        *(nbformat.v4.new_code_cell(cell.source, id=f"again-{cell.id}") for cell in reversed(code)),
        nbformat.v4.new_code_cell(pasted_readme(), id="pasted-readme"),
        *(nbformat.v4.new_code_cell(cell.source, id=f"pasted-{cell.id}") for cell in sliders),
    ]
    return notebook


def run(folder, keys):
    """Run these notebooks with their second pass. The papers are the main job, which names none."""
    (folder / "notebooks").mkdir(parents=True)
    for path in (path for path in NOTEBOOKS if key_of(path) in keys):
        nbformat.write(with_second_pass(path), folder / "notebooks" / path.name)
    before = folder_hashes(ROOT / "figures") | folder_hashes(ROOT / "notebooks")
    done = cascade("run", *([] if keys == PAPERS else keys), cwd=folder)
    assert done.returncode == 0, done.stderr
    assert keys != PAPERS or "1,311 of 1,405" in done.stdout
    assert before == folder_hashes(ROOT / "figures") | folder_hashes(ROOT / "notebooks")


@pytest.fixture(scope="session")
def run_of(shared_folder):
    """The folder of a notebook's run, made on first use and shared by all of pytest's workers."""

    def folder_of(key):
        keys = PAPERS if key in PAPERS else (key,)
        folder = shared_folder / f"run-{keys[0]}"
        with FileLock(f"{folder}.lock"):
            if not folder.exists():
                run(folder, keys)
                (folder / "passed").touch()
        assert (folder / "passed").exists(), "the run failed in an earlier test"
        return folder / "results" / key

    return folder_of


@pytest.fixture(scope="session")
def results(run_of):
    """What the main job wrote."""
    return run_of(PAPERS[0]).parent
