"""Progress through a long loop: a bar in a terminal or a notebook, or calls to the user's function."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Progress = bool | Callable[[int, int], object]
PAUSE = 0.5  # seconds before the bar appears, and between its updates


def _line() -> Callable[[str], object]:
    """What rewrites one line in place. In a notebook it starts empty, so stored outputs never differ by it."""
    if "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel"):
        from IPython.display import display

        handle = display({}, raw=True, display_id=True)
        return lambda text: handle.update({"text/plain": text} if text else {}, raw=True)
    return lambda text: sys.stderr.isatty() and print(f"\r{text:76}\r", end="", file=sys.stderr, flush=True)


def tracked(items: Sequence[Item], label: str, progress: Progress) -> Iterator[Item]:
    """The items. With True a bar follows them; a function is called with (done, total) after each."""
    show = _line() if progress and not callable(progress) else lambda text: None
    started = shown = time.monotonic()
    try:
        for done, item in enumerate(items, 1):
            yield item
            now, share = time.monotonic(), done / len(items)
            if callable(progress):
                progress(done, len(items))
            elif now > shown + PAUSE:
                shown, left = now, (now - started) * (1 / share - 1)
                show(f"{label}: {share:4.0%} |{'#' * round(30 * share):30}| {left:.0f} s left")
    finally:
        show("")
