"""Perform runs side by side: in local kernels, or on a Dask cluster that shares our disk."""

import contextlib
import os
import sys
import time
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from cascade_tools import writing
from cascade_tools.running.cluster import Cluster, perform_on_worker
from cascade_tools.running.output_folder import Record
from cascade_tools.running.runs import Run
from cascade_tools.running.status_line import StatusLine

CLUSTER_QUEUE = 256
POLL_SECONDS = 0.05
MOST_DEFAULT_JOBS = 8
FILES_PER_JOB = 32  # open at once, with a margin: pipes, sockets and an event loop
OTHER_FILES = 48


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(MOST_DEFAULT_JOBS, cores)


def _jobs_within_file_limit(jobs: int) -> int:
    """Raise the limit on open files, which is 256 on macOS, as far as the jobs need and the system allows."""
    if sys.platform == "win32":
        return jobs
    import resource

    needed = OTHER_FILES + jobs * FILES_PER_JOB
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    allowed, most = (needed if each == resource.RLIM_INFINITY else min(each, needed) for each in limits)
    if allowed < most:
        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, limits[1]))
            allowed = most
    return max(1, (allowed - OTHER_FILES) // FILES_PER_JOB)


@contextlib.contextmanager
def local_pool(jobs: int) -> Iterator[ThreadPoolExecutor]:
    """Each thread only relays messages; the work is done in its kernel, a process of its own."""
    from cascade_tools.running.fork_client import close_servers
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


def perform_all(
    runs: list[Run], scratch: Path, jobs: int, scheduler: str | None = None, quiet: bool = False
) -> Generator[tuple[Run, Record], None, None]:
    """Each run with its record, as it ends. Only a few are in hand at once, so memory stays level."""
    if not runs:
        return
    fork = len(runs) > jobs  # otherwise no kernel would be spared its imports
    waiting = deque(runs)
    perform = perform_on_worker if scheduler else Run.perform
    room = CLUSTER_QUEUE if scheduler else jobs + 1
    pending: dict[Future, Run] = {}
    progress = StatusLine(scratch, quiet)
    workers: Any
    with Cluster(scheduler) if scheduler else local_pool(jobs) as workers, contextlib.closing(progress):
        while waiting or pending:
            while waiting and len(pending) < room:
                run = waiting.popleft()
                pending[workers.submit(perform, run, scratch, fork)] = run
            time.sleep(POLL_SECONDS)
            done = [future for future in pending if future.done()]
            if scheduler:
                workers.check(done)
            for future in done:
                progress.close()
                run = pending.pop(future)
                yield run, _record_of(run, future, out=scratch.parent)
            if not done:
                progress.show([run.folder.name for run in pending.values()])


def _record_of(run: Run, future: Future, out: Path) -> Record:
    try:
        record = future.result()
    except Exception as error:  # a full disk or a lost worker costs only this run
        record = run.abandon(error)
    if failure := record["failure"]:
        failure["error"] = writing.naming_full_disk(failure["error"], out)
    return record
