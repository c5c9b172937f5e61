"""Pickle what holds a user's laws and functions."""

import io
from typing import Any

from scipy import stats

from cascade_engine import scipy_internals

try:
    from cloudpickle import Pickler
except ImportError:  # installed with --no-deps; then lambdas and a notebook's own classes cannot be pickled
    from pickle import Pickler


def _blank(kind: type) -> Any:
    return object.__new__(kind)  # Normal's own __new__ would give the standard one


def _restore(law: Any, state: dict[str, Any]) -> None:
    scipy_internals.restore(law, state)  # stored pickles name this function


def _poisson_binom(args: tuple, kwds: dict[str, Any]) -> Any:
    return stats.poisson_binom(*args, **kwds)


class _Pickler(Pickler):
    """Some of SciPy's laws come back from a plain pickle broken, or as other laws."""

    def reducer_override(self, value: Any) -> Any:
        if scipy_internals.has_stored_parameters(value):
            return _blank, (type(value),), vars(value), None, None, _restore
        if type(value).__name__ == "poisson_binomial_frozen":
            return _poisson_binom, (value.args, value.kwds)
        return getattr(super(), "reducer_override", lambda _: NotImplemented)(value)


def pickled(value: Any) -> bytes:
    """Bytes for `pickle.loads`, also of lambdas and of classes that were defined in a notebook."""
    buffer = io.BytesIO()
    _Pickler(buffer).dump(value)
    return buffer.getvalue()
