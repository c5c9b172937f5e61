"""The three packages: what they import, and how little a paper's notebook needs."""

import ast
import importlib.metadata
import json
import os
import subprocess
import sys
import tomllib

import pytest
from helpers import NOTEBOOKS, ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from cascade.reading.project_files import PACKAGES, PAPERS, key_of

RUN_CELLS = """
import importlib.util, json, sys
from IPython.core.interactiveshell import InteractiveShell

sys.path.insert(0, "installed")
shell = InteractiveShell.instance()
for path in sys.argv[1:]:
    shell.reset()
    for cell in json.load(open(path, encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            shell.run_cell("".join(cell["source"])).raise_error()
found = [name for name in ("papermill", "nbformat", "cloudpickle", "jinja2") if importlib.util.find_spec(name)]
print(json.dumps(found + [name for name in sys.modules if name.startswith("cascade_tools")]))
"""


def nodes(*kinds):
    sources = [path.read_text("utf-8") for package in PACKAGES for path in package.rglob("*.py")]
    return [node for source in sources for node in ast.walk(ast.parse(source)) if isinstance(node, kinds)]


@pytest.mark.slow
def test_no_two_files_or_classes_share_a_name():
    files = [path.name for package in PACKAGES for path in package.rglob("[!_]*.py")]
    for names in (files, [node.name for node in nodes(ast.ClassDef)]):
        assert not {name for name in names if names.count(name) > 1}


@pytest.mark.slow
def test_what_we_import_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    listed = sum(project["optional-dependencies"].values(), project["dependencies"])
    declared = {canonicalize_name(Requirement(each).name) for each in listed}
    imported = {
        name.partition(".")[0]
        for node in nodes(ast.Import, ast.ImportFrom)
        for name in ([node.module] if isinstance(node, ast.ImportFrom) else [each.name for each in node.names])
    }
    foreign = imported - sys.stdlib_module_names - {package.name for package in PACKAGES}
    homes = importlib.metadata.packages_distributions()
    assert "numpy" in foreign
    assert not [name for name in foreign if declared.isdisjoint(map(canonicalize_name, homes.get(name, [name])))]


@pytest.mark.slow
def test_the_papers_run_from_the_bare_wheel_and_load_no_tool(bare_python, wheel, uv, tmp_path):
    uv("pip", "install", "--python", bare_python, "--no-deps", "--target", tmp_path / "installed", wheel)
    papers = [path for path in NOTEBOOKS if key_of(path) in PAPERS]
    environment = os.environ | {"IPYTHONDIR": str(tmp_path / "ipython")}
    done = subprocess.run(
        [bare_python, "-I", "-c", RUN_CELLS, *papers], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    assert len(papers) == 5 and json.loads(done.stdout.splitlines()[-1]) == []
