"""After a refused parameter, nothing of ours is shown or saved until a new `Report` is made.

JupyterLab's Run All can go on after a cell has failed. The later cells would then show the results of an earlier
run as if they were new.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from cascade_engine.errors import InputError

_reason: str | None = None  # the message of the refusal that stands


@contextmanager
def checking() -> Iterator[None]:
    """Mark the lines that check a notebook's input. An error in them closes the notebook's `Report`.

    From then on no table, figure, sentence or tick of ours is shown or saved, until a new `Report` or `Paper` is
    made. So make yours in the cell of the first checks, under them. Your own code runs as usual.

    Examples:
        >>> from cascade.notebook import Report, checking, within
        >>> with checking():
        ...     n = within("n", 3, 1, 10, int)
        >>> report = Report()
    """
    global _reason
    try:
        yield
    except Exception as error:
        _reason = str(error)
        raise


def reopen() -> None:
    global _reason
    _reason = None


def notice() -> str | None:
    """What to show in place of a result, or None if no refusal stands."""
    if _reason is None:
        return None
    return f"Nothing is shown, because an input was refused: {_reason.rstrip('.')}. Correct it, and run all cells again."


def stop_if_refused() -> None:
    if text := notice():
        raise InputError(text)
