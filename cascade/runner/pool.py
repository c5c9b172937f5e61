"""Perform runs side by side: in local kernels, or on a Dask cluster that shares our disk."""

import contextlib
import itertools
import os
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from cascade.errors import InputError
from cascade.runner import records
from cascade.runner.runs import Run, environment

CLUSTER_QUEUE = 256


def default_jobs() -> int:
    return min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


@contextlib.contextmanager
def local_pool(jobs: int) -> Iterator[Executor]:
    """Each thread only relays messages; the work is done in its kernel, a process of its own."""
    from cascade.runner.forks import close_servers
    from cascade.runner.kernels import stopping

    executor = ThreadPoolExecutor(jobs)
    try:
        yield executor
        executor.shutdown()
    except BaseException:
        stopping.set()
        executor.shutdown(cancel_futures=True)
        stopping.clear()
        raise
    finally:
        close_servers()


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs the cluster extra: pip install '.[cluster]' in the checkout") from None
    try:
        client = distributed.Client(address, timeout=15)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)


def _on_worker(run: Run, scratch: Path) -> dict[str, Any]:
    if environment() != run.environment:
        raise InputError("a worker has other versions of cascade or its packages than this machine")
    if not scratch.is_dir():
        raise InputError(f"a worker cannot see {scratch.parent}: the cluster needs a shared disk")
    return run.perform(scratch)


def perform_all(
    runs: list[Run], scratch: Path, jobs: int, scheduler: str | None = None
) -> Generator[tuple[Run, dict[str, Any]], None, None]:
    """Each run with its record, as it ends. Only a few are in hand at once, so memory stays level."""
    if not runs:
        return
    for run in runs:  # if we are interrupted, an earlier result must not pass for a new one
        if run.folder.exists():
            records.withdraw(run.folder)
    waiting = iter(runs)
    task, room = (_on_worker, CLUSTER_QUEUE) if scheduler else (Run.perform, jobs + 1)
    pending: dict[Future, Run] = {}
    with _cluster(scheduler) if scheduler else local_pool(jobs) as executor:
        while True:
            for run in itertools.islice(waiting, room - len(pending)):
                pending[executor.submit(task, run, scratch)] = run
            if not pending:
                return
            for future in wait(pending, timeout=1, return_when=FIRST_COMPLETED).done:
                try:
                    record = future.result()
                except Exception as error:  # a full disk or a lost worker costs only this run
                    bad_input = isinstance(error, InputError)
                    message = str(error) if bad_input else f"{type(error).__name__}: {error}"
                    record = {
                        "status": "failed",
                        "failure": {"cell": None, "error": message, "bad_input": bad_input},
                    }
                yield pending.pop(future), record
