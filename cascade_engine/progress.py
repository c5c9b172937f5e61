"""A long loop tells its caller how far it has come."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")
OnProgress = Callable[[int, int], object]  # called with (done, total)


def unwatched(done: int, total: int) -> None:
    """Stand in for a caller who does not want to know."""


def tracked(items: Sequence[Item], progress: OnProgress) -> Iterator[Item]:
    """Give the items, and report after each."""
    for done, item in enumerate(items, 1):
        yield item
        progress(done, len(items))
