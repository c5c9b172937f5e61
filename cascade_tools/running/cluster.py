"""Send runs to a Dask scheduler whose workers share our disk."""

import contextlib
import logging
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cascade_engine.errors import InputError
from cascade_tools.extras import require
from cascade_tools.running.records import Record
from cascade_tools.running.runs import Run, environment

CONNECTING_SECONDS = 15
SILENT_SECONDS = 120  # a scheduler that does not answer for so long is taken for lost
CHECK_SECONDS = 2


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._checked, self._told_of_no_workers = time.monotonic(), False

    def submit(self, run: Run, scratch: Path, fork: bool) -> Any:
        self._refuse_if(self._client.status != "running")
        return self._client.submit(_on_worker, run, scratch, fork, pure=False)

    def finished(self, futures: list[Any], seconds: float) -> list[Any]:
        """The futures that have ended, after waiting a moment if none has."""
        if not any(future.done() for future in futures):
            time.sleep(seconds)
        done = [future for future in futures if future.done()]
        self._refuse_if(self._client.status != "running" or any(future.cancelled() for future in done))
        if time.monotonic() - self._checked > CHECK_SECONDS:
            self._look_for_workers()
        return done

    def _look_for_workers(self) -> None:
        try:
            workers = self._client.sync(self._client.scheduler.ncores, callback_timeout=SILENT_SECONDS)
        except Exception:  # a closed connection surfaces as any of several errors
            workers = None
        self._refuse_if(workers is None)
        if not workers and not self._told_of_no_workers:
            self._told_of_no_workers = True
            print(
                f"note: the scheduler at {self._address} has no workers; waiting for one (Ctrl-C stops)",
                file=sys.stderr,
                flush=True,
            )
        self._checked = time.monotonic()

    def _refuse_if(self, lost: bool) -> None:
        if lost:
            raise ConnectionError(
                f"lost the Dask scheduler at {self._address}; finished runs are kept, so repeat the command to resume"
            )


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Cluster]:
    require("cluster", "distributed")
    import distributed

    client = None
    logging.disable()  # we report what happens to the cluster, and Dask would log it as tracebacks
    try:
        try:
            client = distributed.Client(address, timeout=CONNECTING_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler at {address}: {error}") from None
        yield Cluster(client, address)
    finally:
        with contextlib.suppress(Exception):
            if client:
                client.close(timeout=5)
        logging.disable(logging.NOTSET)


def _on_worker(run: Run, scratch: Path, fork: bool) -> Record:
    if environment() != run.environment:
        raise InputError("a worker has other versions of cascade or its packages than this machine")
    if not scratch.is_dir():
        raise InputError(f"a worker cannot see {scratch.parent}: the cluster needs a shared disk")
    return run.perform(scratch, fork)
