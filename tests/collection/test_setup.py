"""The other routes in: conda, a wheel, plain papermill, and a new paper."""

import os
import re
import subprocess
import sys
import tomllib
import zipfile

import pytest
import yaml
from helpers import ROOT, cascade, cascade_here, rows_of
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


@pytest.mark.slow
def test_plain_papermill_with_a_list_given_as_text(tmp_path):
    words = [
        ROOT / "notebooks/02_rekha.ipynb",
        "out.ipynb",
        "-p",
        "rho",
        "[0.5, 3]",
        "-p",
        "trials",
        "1e3",
        "-p",
        "output_dir",
        "out",
    ]
    subprocess.run([sys.executable, "-m", "papermill", *words], cwd=tmp_path, check=True, capture_output=True)
    assert [row["rho"] for row in rows_of(tmp_path / "out/tables/table1.csv")] == ["0.5", "3.0"]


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
