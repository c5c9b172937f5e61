import gc
import os
import subprocess
import sys

import pytest
from filelock import FileLock
from helpers import ROOT

from cascade.output import refusal

gc.set_threshold(50_000)  # a worker holds every library, and would spend much of its time walking through them

BARE = ["numpy", "scipy", "pandas", "matplotlib", "sympy", "ipywidgets", "beautifulsoup4", "pip"]


def fail_a_skip_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"nothing may be skipped in CI: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return fail_a_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return fail_a_skip_in_ci((yield))


@pytest.fixture(autouse=True)
def no_refusal_stands():
    """A notebook that one test had refused must not hide the output of the next test."""
    yield
    refusal.reopen()


@pytest.fixture
def shown(monkeypatch):
    """What a notebook would display, as a list of its forms by MIME type."""
    forms = []
    monkeypatch.setattr("cascade.output.display.InteractiveShell.initialized", lambda: True)
    monkeypatch.setattr("cascade.output.display.display", lambda content, **options: forms.append(content))
    return forms


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """A folder that all of pytest's workers share."""
    base = tmp_path_factory.getbasetemp()
    return base.parent if "PYTEST_XDIST_WORKER" in os.environ else base


@pytest.fixture(scope="session")
def uv():
    program = pytest.importorskip("uv").find_uv_bin()
    return lambda *words: subprocess.run([program, "--quiet", *map(str, words)], check=True)


@pytest.fixture(scope="session")
def wheel(shared_folder, uv):
    with FileLock(shared_folder / "wheel.lock"):
        if not list(shared_folder.glob("*.whl")):
            uv("build", "--wheel", "--out-dir", shared_folder, ROOT)
    return next(shared_folder.glob("*.whl"))


@pytest.fixture(scope="session")
def bare_python(shared_folder, uv):
    """The Python of an environment that has only what a hosted notebook service has. One test installs us there."""
    python = shared_folder / "bare" / ("Scripts" if os.name == "nt" else "bin") / "python"
    with FileLock(shared_folder / "bare.lock"):
        if not python.exists():
            uv("venv", "--python", sys.executable, shared_folder / "bare")
            uv("pip", "install", "--python", python, "--constraint", ROOT / "requirements/pins.txt", *BARE)
    return python
