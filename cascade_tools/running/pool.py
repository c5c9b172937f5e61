"""Perform runs side by side: in local kernels, or on a Dask cluster that shares our disk."""

import contextlib
import itertools
import os
import sys
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from pathlib import Path

from cascade_tools.running.cluster import cluster
from cascade_tools.running.records import Record
from cascade_tools.running.runs import Run
from cascade_tools.running.status_line import StatusLine

CLUSTER_QUEUE = 256
PROGRESS_SECONDS = 0.25
FILES_PER_JOB, OTHER_FILES = 32, 48  # open at once, with a margin: pipes, sockets and an event loop


def default_jobs() -> int:
    return min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


def _jobs_within_file_limit(jobs: int) -> int:
    """Raise the limit on open files, which is 256 on macOS, as far as the jobs need and the system allows."""
    if sys.platform == "win32":
        return jobs
    import resource

    needed, limits = OTHER_FILES + jobs * FILES_PER_JOB, resource.getrlimit(resource.RLIMIT_NOFILE)
    allowed, most = (needed if each == resource.RLIM_INFINITY else min(each, needed) for each in limits)
    if allowed < most:
        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, limits[1]))
            allowed = most
    return max(1, (allowed - OTHER_FILES) // FILES_PER_JOB)


@contextlib.contextmanager
def local_pool(jobs: int) -> Iterator[Executor]:
    """Each thread only relays messages; the work is done in its kernel, a process of its own."""
    from cascade_tools.running.forks import close_servers
    from cascade_tools.running.kernels import stopping

    executor = ThreadPoolExecutor(_jobs_within_file_limit(jobs))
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


class LocalWorkers:
    """This machine, used as a Cluster is."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def submit(self, run: Run, scratch: Path, fork: bool) -> Future:
        return self._executor.submit(run.perform, scratch, fork)

    def finished(self, futures: list[Future], seconds: float) -> list[Future]:
        return list(wait(futures, seconds, FIRST_COMPLETED).done)


def perform_all(
    runs: list[Run], scratch: Path, jobs: int, scheduler: str | None = None, quiet: bool = False
) -> Generator[tuple[Run, Record], None, None]:
    """Each run with its record, as it ends. Only a few are in hand at once, so memory stays level."""
    if not runs:
        return
    fork = len(runs) > jobs  # otherwise no kernel would be spared its imports
    waiting, room = iter(runs), CLUSTER_QUEUE if scheduler else jobs + 1
    pending: dict[Future, Run] = {}
    progress = StatusLine(scratch, quiet)
    with contextlib.ExitStack() as stack:
        stack.callback(progress.clear)
        place = (
            stack.enter_context(cluster(scheduler))
            if scheduler
            else LocalWorkers(stack.enter_context(local_pool(jobs)))
        )
        while True:
            for run in itertools.islice(waiting, room - len(pending)):
                pending[place.submit(run, scratch, fork)] = run
            if not pending:
                return
            for future in place.finished(list(pending), PROGRESS_SECONDS):
                progress.clear()
                run = pending.pop(future)
                yield run, _outcome(run, future)
            if pending:
                progress.show([run.folder.name for run in pending.values()])


def _outcome(run: Run, future: Future) -> Record:
    try:
        return future.result()
    except Exception as error:  # a full disk or a lost worker costs only this run
        return run.abandon(error)
