"""Check a notebook's parameters, and convert them to their types."""

import json
from typing import Any, get_args

import numpy as np
import pandas as pd
from scipy import stats

from cascade_engine.arguments import in_range
from cascade_engine.errors import InputError

MOST_VALUES = 200


def within(name: str, value: Any, low: float, high: float, kind: Any = float, *, length: int | None = None) -> Any:
    """Check a notebook's parameter, and raise an `InputError` that names it if it is out of range.

    Args:
        name: The parameter's name.
        value: Its value. Text is read as a number or a list.
        low: The smallest number allowed.
        high: The largest number allowed.
        kind: `float`, `int`, or a list of them to any depth, such as `list[float]`.
        length: The length that the innermost lists must have.

    Returns:
        float, int or list: The value, converted to `kind`.

    Examples:
        >>> from cascade.notebook import within
        >>> within("n", "3", 1, 20, int)
        3
        >>> within("rates", [0.5, -2], 0.01, 100, list[float])
        Traceback (most recent call last):
        cascade_engine.errors.InputError: entry 2 of rates must be a number from 0.01 to 100, not -2
    """
    if isinstance(value, str):  # plain papermill passes a list as text
        try:
            value = json.loads(value)
        except ValueError:
            raise InputError(f"{name}: cannot read {value!r:.40} as a number or a list of numbers") from None
    if items := get_args(kind):
        values = list(value) if isinstance(value, list | tuple | range | np.ndarray | pd.Series) else [value]
        if length is not None and not get_args(items[0]) and len(values) != length:
            raise InputError(f"{name} must have {length} {'value' if length == 1 else 'values'}, not {len(values)}")
        if not 1 <= len(values) <= MOST_VALUES:
            raise InputError(f"{name} must have from 1 to {MOST_VALUES} values, not {len(values)}")
        part = "value" if name.startswith("entry ") else "entry"
        return [
            within(f"{part} {place} of {name}", each, low, high, items[0], length=length)
            for place, each in enumerate(values, 1)
        ]
    if isinstance(value, np.ndarray):
        value = value.tolist()  # so that an array is refused where one number belongs
    return kind(in_range(value, name, low, high, whole=kind is not float))


def scipy_law(role: str, name: str, parameters: Any) -> Any:
    """Make a law from a notebook's two parameters `ROLE_family` and `ROLE_parameters`.

    Args:
        role: "strength" or "stress". An error names the parameter by it.
        name: The name of a continuous family in `scipy.stats`.
        parameters: Its shapes, then its location and its scale.

    Returns:
        A frozen SciPy law.

    Examples:
        >>> from cascade.notebook import scipy_law
        >>> print(scipy_law("stress", "norm", [300, 40]).std())
        40.0
    """
    family = getattr(stats, str(name), None)
    if not isinstance(family, stats.rv_continuous):
        raise InputError(f"{role}_family must be a continuous family of scipy.stats, such as norm, not {name!r}")
    values = within(f"{role}_parameters", parameters, -1e100, 1e100, list[float])
    if len(values) != family.numargs + 2 or np.isnan(family.support(*values)).any():
        names = f"{family.shapes}, loc, scale" if family.shapes else "loc, scale"
        raise InputError(f"{role}_parameters must be [{names}], with values that {name} allows, not {values}")
    *shapes, loc, scale = values
    return family(*shapes, loc=loc, scale=scale)
