"""The manual's recipe for a cluster, run as written, with this machine's loopback in place of Slurm."""

import os
import re
import shutil
import stat
import subprocess
import sys

import pytest
from helpers import CASCADE, ROOT, rows_of, write_notebook

pytest.importorskip("dask_jobqueue")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32" or not shutil.which("openssl"), reason="needs sh and openssl"),
]

RECIPE = (ROOT / "docs/reference/running.md").read_text("utf-8").partition("## On a cluster")[2]
MAKE_CREDENTIALS = re.search(r"```sh\n(.*?)```", RECIPE, re.DOTALL)[1]
START_CLUSTER = re.search(r"```py\n(.*?)```", RECIPE, re.DOTALL)[1]
# dask_jobqueue's LocalCluster builds a worker's command as SLURMCluster does, and runs it without sbatch.
WITHOUT_SLURM = """import dask_jobqueue.local

def on_this_machine(scheduler_options, worker_extra_args, **options):
    return dask_jobqueue.local.LocalCluster(
        scheduler_options=scheduler_options | {"host": "127.0.0.1"},
        worker_extra_args=[*worker_extra_args, "--host", "127.0.0.1"],
        **options,
    )

dask_jobqueue.SLURMCluster = on_this_machine
"""
QUICK_TO_GIVE_UP = (
    "import sys; from cascade_tools import cli; from cascade_tools.running import cluster; "
    "cluster.CONNECTING_SECONDS = 1; sys.exit(cli.main())"
)


def user(home, has_credentials=True):
    """The environment of someone whose home is there."""
    home.mkdir()
    environment = {name: value for name, value in os.environ.items() if not name.startswith("DASK_")}
    environment["HOME"] = str(home)
    if has_credentials:
        subprocess.run(["sh", "-ec", MAKE_CREDENTIALS], env=environment, check=True, capture_output=True)
    return environment


def test_only_the_owner_of_the_credentials_can_run_a_sweep(tmp_path):
    owner = user(tmp_path / "owner")
    files = [path for path in (tmp_path / "owner").rglob("*") if path.is_file()]
    assert {stat.S_IMODE(path.stat().st_mode) for path in files} == {0o600}

    write_notebook(tmp_path / "toy.ipynb", "x = 1\noutput_dir = None", "x")
    (tmp_path / "grid.yaml").write_text("vary: {x: [1]}")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": tmp_path}
    with subprocess.Popen([sys.executable, "-uc", WITHOUT_SLURM + START_CLUSTER], env=owner, **pipes) as cluster:
        address = cluster.stdout.readline().strip()
        assert address.startswith("tls://127.0.0.1:")

        def sweep(command, environment):
            words = [*command, "sweep", "toy.ipynb", "grid.yaml", "--out", "out", "--scheduler", address]
            return subprocess.run(words, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=240)

        try:
            without = sweep(CASCADE, user(tmp_path / "without", has_credentials=False))
            # This one trusts the scheduler, so it is the scheduler that must refuse the other key.
            trusting = {"DASK_DISTRIBUTED__COMM__TLS__CA_FILE": str(tmp_path / "owner/.config/dask/tls.crt")}
            other = sweep([sys.executable, "-c", QUICK_TO_GIVE_UP], user(tmp_path / "other") | trusting)
            assert not (tmp_path / "out/runs").exists()
            done = sweep(CASCADE, owner)
        finally:
            cluster.communicate("\n")

    for refused in (without, other):
        [message] = refused.stderr.splitlines()
        assert refused.returncode == 2 and "must name the same certificate and key" in message
    assert "names no TLS certificate" in without.stderr
    assert done.returncode == 0, done.stderr
    assert [row["status"] for row in rows_of(tmp_path / "out/runs.csv")] == ["ok"]
