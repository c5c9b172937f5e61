"""Progress through a long loop: a bar in a terminal or a notebook, or calls to the user's function."""

import importlib.util
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Progress = bool | Callable[[int, int], object]


class _NotebookLine:
    """A line that is rewritten in place. It starts and ends empty, so stored outputs never differ by it."""

    def __init__(self) -> None:
        from IPython.display import display

        self.handle = display({}, raw=True, display_id=True)

    def write(self, text: str) -> None:
        if text.strip():
            self.handle.update({"text/plain": text.strip()}, raw=True)

    def flush(self) -> None:
        """Each write is sent at once."""

    def clear(self) -> None:
        self.handle.update({}, raw=True)


def _bar(items: Sequence[Item], label: str) -> Iterator[Item]:
    from tqdm import tqdm

    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    line = _NotebookLine() if hasattr(shell, "kernel") else None
    layout = "{desc}: {percentage:3.0f}%|{bar:30}| {remaining} left"
    try:
        # With disable=None, a log or a pipe gets no bar.
        yield from tqdm(
            items, label, file=line, disable=False if line else None, leave=False, delay=0.5, bar_format=layout
        )
    finally:
        if line:
            line.clear()


def tracked(items: Sequence[Item], label: str, progress: Progress) -> Iterator[Item]:
    """The items. With True a bar follows them; a function is called with (done, total) after each."""
    if callable(progress):
        for done, item in enumerate(items, 1):
            yield item
            progress(done, len(items))
    elif progress and importlib.util.find_spec("tqdm"):  # a hosted notebook may lack it
        yield from _bar(items, label)
    else:
        yield from items
