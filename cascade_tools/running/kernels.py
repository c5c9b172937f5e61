"""A kernel that is held to limits, never waits for a keyboard, and cannot outlive its caller."""

import contextlib
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import psutil
import zmq
from jupyter_client import AsyncKernelManager
from jupyter_client.channels import AsyncZMQSocketChannel
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_core.utils import run_sync

from cascade_tools.running import fork_client
from cascade_tools.running.limits import DEFAULT_LIMITS, MEGABYTE, Limits

# One thread each: jobs then share the cores, and sums come out the same whatever their number.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
STARTING_SECONDS = 120
WATCH_SECONDS = 0.05
LISTING_SECONDS = 1  # between listings of a kernel's children, each of which reads the whole process table
RECONNECT_MILLISECONDS = 10  # ZeroMQ's own 100 would delay every start
LONGEST_SOCKET_FOLDER = 80  # characters: the whole path of a socket may have only about 100
stopping = threading.Event()  # set to end every kernel of this process


class ShellChannel(AsyncZMQSocketChannel):
    """Holds an Output widget's state back until the next request. nbclient would send it while the cell runs.

    ZeroMQ signals an arrival once, and a send on the same socket clears the signal. So a state that crossed the
    cell's reply left one of them unread for ever: the reply in jupyter_client, or the state in ipykernel 7.1.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._states: dict[str, dict[str, Any]] = {}

    def send(self, msg: dict[str, Any]) -> None:
        if msg["msg_type"] == "comm_msg":
            self._states[msg["content"]["comm_id"]] = msg  # each is whole, so the last is enough
            return
        for each in [*self._states.values(), msg]:
            super().send(each)
        self._states.clear()


class Kernel:
    """Past a limit the kernel is killed, and `exceeded` names the limit."""

    def __init__(self, limits: Limits) -> None:
        # With no kernel folders, "python3" is this very interpreter.
        specs = KernelSpecManager(kernel_dirs=[])
        self.manager = AsyncKernelManager(kernel_spec_manager=specs, kernel_name="python3")
        self.client: Any = None
        self.exceeded = ""
        self._process: psutil.Process | None = None
        self._children: list[psutil.Process] = []
        self._children_listed = 0.0
        self._limits = limits
        self.renew()

    def attach(self, executor: Any) -> None:
        """Let an nbclient NotebookClient execute its cells here."""
        executor.km = self.manager
        executor.kc = self.client
        executor.owns_km = False

    def renew(self) -> None:
        """Count time and output from now."""
        self._since = time.monotonic()
        self._output = 0

    def start(
        self, folder: Path, scratch: str, variables: dict[str, str], preload: fork_client.Preload | None
    ) -> None:
        self._choose_transport(scratch)
        common = dict(os.environ) | ONE_THREAD
        common.pop("MPLBACKEND", None)  # or figures would not be shown inline
        if preload and fork_client.can_fork():
            provisioner = fork_client.ForkingProvisioner(kernel_spec=self.manager.kernel_spec, parent=self.manager)
            provisioner.preload = preload
            provisioner.common_environment = common
            self.manager.provisioner = provisioner
        run_sync(self.manager.start_kernel)(
            cwd=str(folder.resolve()),
            env=common | variables | {"IPYTHONDIR": scratch},
            extra_arguments=["--HistoryManager.enabled=False"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self._process = psutil.Process(getattr(self.manager.provisioner, "pid", -1))
        self._connect()

    def _choose_transport(self, scratch: str) -> None:
        """Sockets in a folder, where they can be had, since those cannot race for ports."""
        self.manager.connection_file = str(Path(scratch, "kernel.json"))
        if sys.platform != "win32" and len(scratch) < LONGEST_SOCKET_FOLDER:
            self.manager.transport = "ipc"
            self.manager.ip = str(Path(scratch, "ipc"))

    def _connect(self) -> None:
        self.client = self.manager.client(shell_channel_class=ShellChannel)
        self.client.context.setsockopt(zmq.RECONNECT_IVL, RECONNECT_MILLISECONDS)
        self.client.context.setsockopt(zmq.RCVHWM, 0)  # a full queue would drop output without a word
        self.client.start_channels(stdin=False, hb=False)  # without stdin, input() raises at once

    async def until_ready(self) -> None:
        """As jupyter_client's wait_for_ready, without its closing pause of a fifth of a second."""
        deadline = time.monotonic() + STARTING_SECONDS
        while time.monotonic() < deadline and not stopping.is_set() and await self.manager.is_alive():
            self.client.kernel_info()
            with contextlib.suppress(queue.Empty):
                await self.client.shell_channel.get_msg(timeout=1)
                await self.client.iopub_channel.get_msg(timeout=0.05)
                self._count_output()
                self.renew()
                return
        raise RuntimeError("the kernel did not start")

    def _count_output(self) -> None:
        """Measure each message before it is decoded, and drop those past the limit."""
        session = self.client.session
        decode = session.deserialize

        def counted(frames: list[bytes], **options: Any) -> dict[str, Any]:
            self._output += sum(map(len, frames))
            if self._output <= self._limits.output_mb * MEGABYTE:
                return decode(frames, **options)
            self.enforce()
            return {"parent_header": {}}  # answers no request, so nbclient passes over it

        session.deserialize = counted

    def enforce(self) -> None:
        if self.exceeded:
            return
        seconds = time.monotonic() - self._since
        self.exceeded = self._limits.passed(seconds, self._memory(), self._output)
        if self.exceeded:
            self.kill()

    def _memory(self) -> int:
        """Bytes held by the kernel. Its children are added only where they could take it past the limit."""
        assert self._process
        own = _bytes_held(self._process)
        children = self._recent_children()
        at_most = own + sum(map(_bytes_held, children))  # counts shared pages more than once
        if at_most <= self._limits.memory_mb * MEGABYTE:
            return own
        return own + sum(map(_bytes_unshared, children))  # slower, but exact

    def _recent_children(self) -> list[psutil.Process]:
        assert self._process
        if time.monotonic() - self._children_listed > LISTING_SECONDS:
            with contextlib.suppress(psutil.Error):
                self._children = self._process.children(recursive=True)
            self._children_listed = time.monotonic()
        return self._children

    def kill(self) -> None:
        if not self._process:
            return
        with contextlib.suppress(psutil.Error):
            for each in [*self._process.children(recursive=True), self._process]:
                with contextlib.suppress(psutil.Error):
                    each.kill()
        if hasattr(os, "killpg"):  # what a kernel that crashed had started
            with contextlib.suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)

    def close(self) -> None:
        self.kill()
        if self.client is not None:
            self.client.context.destroy(linger=0)
        if self.manager.has_kernel:
            run_sync(self.manager.shutdown_kernel)(now=True)


def _bytes_held(process: psutil.Process) -> int:
    try:
        return process.memory_info().rss
    except psutil.Error:  # it has ended
        return 0


def _bytes_unshared(process: psutil.Process) -> int:
    try:
        return process.memory_full_info().uss
    except psutil.Error:  # macOS tells only root what another process shares
        return _bytes_held(process)


@contextlib.contextmanager
def kernel(
    folder: Path,
    limits: Limits = DEFAULT_LIMITS,
    *,
    preload: fork_client.Preload | None = fork_client.EVERYTHING,
    variables: dict[str, str] | None = None,
    unwanted: Callable[[], bool] = lambda: False,
    meanwhile: Callable[[], object] = lambda: None,  # work to do while the kernel starts
) -> Iterator[Kernel]:
    """A kernel that works in `folder`. It is killed on leaving, once it is unwanted, or when we are stopping."""
    running = Kernel(limits)
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(WATCH_SECONDS):
            running.enforce()
            if stopping.is_set() or unwanted():
                running.kill()

    with tempfile.TemporaryDirectory(prefix="cascade-", ignore_cleanup_errors=True) as scratch:
        try:
            running.start(folder, scratch, variables or {}, preload)
            meanwhile()
            run_sync(running.until_ready)()
            threading.Thread(target=watch, daemon=True).start()
            yield running
        finally:
            finished.set()
            running.close()
            if stopping.is_set():
                raise KeyboardInterrupt
