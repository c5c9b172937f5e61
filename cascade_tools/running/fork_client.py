"""Start kernels by forking a process that has done the slow imports, where that is safe."""

import contextlib
import json
import os
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.provisioning import LocalProvisioner

SERVER = "cascade_tools.running.fork_server"
# For each word that a notebook's code may hold, the modules to import ahead, or `module:function` to call.
# pyplot is not among them, since it needs a live shell.
_AHEAD = {
    "numpy": ("numpy", "numpy.random"),
    "scipy": ("scipy.stats",),
    "pandas": ("pandas", "pandas.io.formats.csvs"),
    "sympy": ("sympy", f"{SERVER}:warm_up_algebra"),
    "matplotlib": ("matplotlib.figure", "matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf"),
    "ipywidgets": ("ipywidgets",),
    "cascade": ("cascade.notebook", "cascade.system", f"{SERVER}:warm_up_figures"),
}
# Words that imply others. Notebooks that need the same libraries then share one server.
_IMPLIED = {"cascade": "numpy scipy pandas matplotlib", "explore(": "ipywidgets"}


@dataclass(frozen=True)
class Preload:
    modules: tuple[str, ...]
    version: str = ""  # a cluster's worker outlives the command, and must not fork code that has since changed

    @classmethod
    def for_code(cls, code: str, version: str = "") -> "Preload":
        code += " ".join(others for word, others in _IMPLIED.items() if word in code)
        return cls(tuple(name for word, names in _AHEAD.items() if word in code for name in names), version)


EVERYTHING = Preload.for_code(" ".join(_AHEAD))
_servers: dict[Preload, subprocess.Popen[str]] = {}
_lock = threading.Lock()


def can_fork() -> bool:
    """Windows has no fork, and macOS's system libraries do not survive one."""
    relative = any(not Path(entry).is_absolute() for entry in (os.getenv("PYTHONPATH") or "/").split(os.pathsep))
    return sys.platform == "linux" and hasattr(os, "fork") and not relative and not os.getenv("CASCADE_NO_FORK")


def close_servers() -> None:
    while _servers:
        _, server = _servers.popitem()
        server.kill()
        server.wait()


def _fork(preload: Preload, common: dict[str, str], request: dict[str, Any]) -> int | None:
    """The new kernel's process id, or None if it has to be started in the ordinary way."""
    with _lock, contextlib.suppress(OSError, ValueError):
        if preload not in _servers or _servers[preload].poll() is not None:
            _servers[preload] = subprocess.Popen(
                [sys.executable, "-m", SERVER, *preload.modules],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                cwd="/",  # no folder's files may affect the imports
                env=common,
                text=True,
                start_new_session=True,
            )
        server = _servers[preload]
        assert server.stdin and server.stdout
        print(json.dumps(request | {"server": server.pid}), file=server.stdin, flush=True)
        return json.loads(server.stdout.readline())
    return None


class _Forked(psutil.Process):
    """A process that is not our child, with as much of Popen as jupyter_client uses."""

    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        with contextlib.suppress(psutil.Error):
            if self.is_running() and self.status() != psutil.STATUS_ZOMBIE:
                return None
        return 1

    def wait(self, timeout: float | None = None) -> int | None:
        return self.poll()

    def send_signal(self, number: int) -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            super().send_signal(number)


class ForkingProvisioner(LocalProvisioner):
    """Launches the kernel by a fork if it can, and otherwise as Jupyter does."""

    preload: Preload
    common_environment: dict[str, str]

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        request = {"arguments": cmd[cmd.index("-f") :], "cwd": options["cwd"], "env": options["env"]}
        if not (pid := _fork(self.preload, self.common_environment, request)):
            return await super().launch_kernel(cmd, **options)
        process: Any = _Forked(pid)
        self.process = process
        self.pid = pid
        return self.connection_info
