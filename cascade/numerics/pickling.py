"""Pickle what holds a user's laws and functions."""

import copyreg
import io
from typing import Any

import cloudpickle
from scipy import stats


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if type(value) is stats.Normal:  # left to itself, SciPy's Normal comes back as the standard one
            return copyreg._reconstructor, (stats.Normal, object, None), vars(value)  # type: ignore[attr-defined]
        return super().reducer_override(value)


def pickled(value: Any) -> bytes:
    """Bytes for `pickle.loads`, also of lambdas and of classes that were defined in a notebook."""
    _Pickler(buffer := io.BytesIO()).dump(value)
    return buffer.getvalue()
