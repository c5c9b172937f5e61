"""The other routes in: conda, a wheel, plain papermill, and a new paper."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
import yaml
from helpers import ROOT, cascade, cascade_here, replace_in, rows_of
from packaging.requirements import Requirement

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_conda_environment_is_in_step_with_the_project():
    extras = PROJECT["optional-dependencies"]
    wanted = {
        f"python{PROJECT['requires-python']}",
        *PROJECT["dependencies"],
        *extras["lab"],
        *extras["test"],
        "pip",
    }
    *listed, from_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert {name.replace("matplotlib-base", "matplotlib") for name in listed} == wanted
    assert from_pip == {"pip": ["--editable ."]}


def test_the_pins_satisfy_the_project_and_hold_no_address():
    text = (ROOT / "requirements" / "pins.txt").read_text()
    pins = re.findall(r"^([\w-]+)==(\S+)", text, re.MULTILINE)
    for wanted in map(Requirement, sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"])):
        versions = [version for name, version in pins if name == wanted.name.replace("_", "-")]
        assert wanted.name == PROJECT["name"] or (versions and all(each in wanted.specifier for each in versions))
    assert "://" not in text


@pytest.mark.slow
def test_a_wheel_runs_in_an_empty_folder(tmp_path, wheel):
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    (empty := tmp_path / "empty").mkdir()
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = cascade("run", "umamaheswari", cwd=empty, env=environment)
    assert "65 of 65" in done.stdout and "_bundle" in (empty / "results/run.json").read_text()
    assert cascade("copy", "mine", cwd=empty, env=environment).returncode == 0
    for pattern in ("notebooks/*.ipynb", "data/published/*/*"):
        copied = {path.relative_to(empty / "mine") for path in (empty / "mine").glob(pattern)}
        assert copied and copied == {path.relative_to(ROOT) for path in ROOT.glob(pattern)}


def run_from_readme(program, folder, *more):
    """Run the README's line for this program as in an activated environment, and return how it ended."""
    (line,) = re.findall(rf"^{program} .*", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE)
    environment = os.environ | {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
    environment.pop("PYTEST_ADDOPTS", None)  # those are meant for the outer run
    words = [sys.executable, "-m", *shlex.split(line), *more]
    return subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.fixture
def one_paper(tmp_path):
    """A copy of Rekha's notebook and data."""
    (tmp_path / "notebooks").mkdir()
    shutil.copy(ROOT / "notebooks/02_rekha.ipynb", tmp_path / "notebooks")
    shutil.copytree(ROOT / "data/published/rekha", tmp_path / "data/published/rekha")
    return tmp_path


@pytest.mark.slow
def test_the_readmes_papermill_line_with_a_list_given_as_text(one_paper):
    more = ["-p", "rho", "[0.5, 3]", "-p", "trials", "1e3", "-p", "output_dir", "out"]
    done = run_from_readme("papermill", one_paper, *more)
    assert done.returncode == 0, done.stderr
    rows = rows_of(one_paper / "out/tables/table1.csv")
    assert [row["rho"] for row in rows] == ["0.5", "3.0"] and list(rows[0])[-1] == "R_3"
    assert (one_paper / "out.ipynb").is_file()


@pytest.mark.slow
def test_the_readmes_nbval_line_fails_on_a_changed_output_and_on_nothing_else(one_paper):
    replace_in(one_paper / "notebooks/02_rekha.ipynb", "✓ ", "✗ ")
    done = run_from_readme("pytest", one_paper)
    assert done.returncode == 1 and re.search(r" 1 failed, \d+ passed", done.stdout), done.stdout[-3000:]


@pytest.mark.slow
def test_a_new_paper_runs_at_once(tmp_path):
    assert (
        cascade_here("new", "../mypaper", cwd=tmp_path).returncode
        == cascade_here("new", "rekha", cwd=tmp_path).returncode
        == 2
    )
    assert (
        cascade_here("new", "mypaper", cwd=tmp_path).returncode
        == cascade_here("run", "mypaper", cwd=tmp_path).returncode
        == 0
    )
    assert len(rows_of(tmp_path / "results/mypaper/tables/table1.csv")) == 4
