"""Progress through a long loop: a bar in a terminal or a notebook, or calls to the user's function."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cascade_engine.progress import OnProgress, unwatched

Progress = bool | OnProgress
PAUSE = 0.5  # seconds before the bar appears, and between its updates


def _line() -> Callable[[str], object]:
    """What rewrites one line in place. In a notebook it starts empty, so stored outputs never differ by it."""
    if "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel"):
        from IPython.display import display

        handle = display({}, raw=True, display_id=True)
        return lambda text: handle.update({"text/plain": text} if text else {}, raw=True)
    return lambda text: sys.stderr.isatty() and print(f"\r{text:76}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def watching(label: str, progress: Progress) -> Iterator[OnProgress]:
    """Give the function that a loop calls with (done, total). With True it draws a bar, which goes at the end."""
    if callable(progress):
        yield progress
        return
    if not progress:
        yield unwatched
        return
    show = _line()
    started = last_shown = time.monotonic()

    def advance(done: int, total: int) -> None:
        nonlocal last_shown
        now = time.monotonic()
        if now > last_shown + PAUSE:
            last_shown = now
            share = done / total
            seconds_left = (now - started) * (1 / share - 1)
            show(f"{label}: {share:4.0%} |{'#' * round(30 * share):30}| {seconds_left:.0f} s left")

    try:
        yield advance
    finally:
        show("")
