"""Copies of arguments that a later change to the user's own lists and arrays cannot reach."""

import copy
import pickle
from typing import Any

import numpy as np

from cascade_engine.pickling import pickled

IMMUTABLE = (type(None), int, float, np.generic, type)


def frozen_copy(value: Any) -> Any:
    """The value itself, if it holds no list and no array."""
    if isinstance(value, IMMUTABLE):
        return value
    if isinstance(value, list | tuple):
        copies = {key: frozen_copy(each) for key, each in {id(each): each for each in value}.items()}
        return tuple(copies[id(each)] for each in value)
    if hasattr(value, "__array__"):
        value = np.array(value)
        value.flags.writeable = False
    elif hasattr(value, "kwds") and not all(
        isinstance(each, IMMUTABLE) for each in (*value.args, *value.kwds.values())
    ):
        value = copy.copy(value)
        value.args = frozen_copy(value.args)
        value.kwds = {name: frozen_copy(each) for name, each in value.kwds.items()}
    elif hasattr(value, "iccdf") and np.ndim(value.support()[0]):
        value = pickle.loads(pickled(value))
    return value
