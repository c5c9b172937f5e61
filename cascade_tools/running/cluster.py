"""Send runs to a Dask scheduler whose workers share our disk."""

import contextlib
import logging
import sys
import time
from pathlib import Path
from typing import Any

from cascade_engine.errors import InputError
from cascade_tools.extras import require
from cascade_tools.running.output_folder import Record
from cascade_tools.running.runs import Run, environment

CONNECTING_SECONDS = 15
SILENT_SECONDS = 120  # a scheduler that does not answer for so long is taken for lost
CHECK_SECONDS = 2
CLOSING_SECONDS = 5
ADVICE = (
    "Check that it is running. If it uses TLS, its address starts with tls://, and Dask's configuration must name "
    'the same certificate and key as it has: see "On a cluster" in docs/reference/running.md'
)


class Cluster(contextlib.AbstractContextManager):
    def __init__(self, address: str) -> None:
        require("cluster", "distributed")
        import distributed

        self._address = address
        self._checked = time.monotonic()
        self._told_of_no_workers = False
        logging.disable()  # we report what happens to the cluster, and Dask would log it as tracebacks
        try:
            _require_credentials(address)
            # The client takes its certificate and key from Dask's own configuration.
            self._client = distributed.Client(address, timeout=CONNECTING_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            logging.disable(logging.NOTSET)
            raise InputError(f"cannot connect to a Dask scheduler at {address}: {error}. {ADVICE}") from None

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(Exception):
            self._client.close(timeout=CLOSING_SECONDS)
        logging.disable(logging.NOTSET)

    def submit(self, *call: Any) -> Any:
        self.check([])
        return self._client.submit(*call, pure=False)

    def check(self, done: list[Any]) -> None:
        """Stop if the scheduler is lost, and say once if it has no workers."""
        lost = self._client.status != "running" or any(future.cancelled() for future in done)
        if not lost and time.monotonic() - self._checked > CHECK_SECONDS:
            try:
                workers = self._client.sync(self._client.scheduler.ncores, callback_timeout=SILENT_SECONDS)
            except Exception:  # a closed connection surfaces as any of several errors
                lost = True
            if not (lost or workers or self._told_of_no_workers):
                self._told_of_no_workers = True
                note = f"note: the scheduler at {self._address} has no workers; waiting for one (Ctrl-C stops)"
                print(note, file=sys.stderr, flush=True)
            self._checked = time.monotonic()
        if lost:
            raise ConnectionError(f"lost the Dask scheduler at {self._address}; repeat the command to resume")


def _require_credentials(address: str) -> None:
    """Dask would report missing credentials as a TypeError, and a missing file without its name."""
    from distributed import Security

    if not address.startswith("tls://"):
        return
    files = Security().get_tls_config_for_role("client")
    if not (files["ca_file"] and files["cert"]):
        raise ValueError("Dask's configuration names no TLS certificate")
    try:
        Security().get_connection_args("client")
    except OSError as error:
        raise ValueError(f"the TLS certificate {files['cert']} or its key cannot be read ({error})") from None


def perform_on_worker(run: Run, scratch: Path, fork: bool) -> Record:
    if environment() != run.environment:
        raise InputError("a worker has other versions of cascade or its packages than this machine")
    if not scratch.is_dir():
        raise InputError(f"a worker cannot see {scratch.parent}: the cluster needs a shared disk")
    return run.perform(scratch, fork)
