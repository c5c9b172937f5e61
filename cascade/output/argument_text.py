"""A system's arguments as text."""

import re
from dataclasses import fields
from typing import Any

import numpy as np
from scipy import stats

from cascade.output.number_format import significant
from cascade_engine.tails.scipy_laws import shape_names

MOST_LISTED = 6


def arguments_as_text(system: Any) -> dict[str, str]:
    """The arguments of a dataclass that differ from their defaults."""
    given = {each: getattr(system, each.name) for each in fields(system)}
    return {
        field.name: as_text(value)
        for field, value in given.items()
        if not (isinstance(value, int | float | None) and value == field.default)
    }


def arrays_among(system: Any) -> dict[str, np.ndarray]:
    """The arguments, and the parameters of frozen laws, that make it an array of systems."""
    given = {each.name: getattr(system, each.name) for each in fields(system) if not each.name.endswith("_factors")}
    for name, law in list(given.items()):
        if hasattr(law, "dist"):
            given |= {f"{name} {parameter}": np.asarray(value) for parameter, value in _parameters(law).items()}
    return {name: value for name, value in given.items() if isinstance(value, np.ndarray) and value.ndim}


def as_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        shown = [as_text(each) for each in value[:MOST_LISTED]]
        return f"[{', '.join(shown)}{', ...' if len(value) > MOST_LISTED else ''}]"
    if isinstance(value, stats.rv_continuous | stats.rv_discrete):
        return _frozen_as_text(value())
    if hasattr(value, "dist"):
        return _frozen_as_text(value)
    if hasattr(value, "iccdf"):
        return re.sub(r"(?<=[(\[]) |,? (?=[)\]])", "", " ".join(str(value).split()))
    if isinstance(value, bool | np.bool_) or callable(value):
        return getattr(value, "__name__", str(value))
    array = np.asarray(value, float)
    if array.ndim and array.size:
        return f"<{' × '.join(map(str, array.shape))} values from {significant(array.min())} to {significant(array.max())}>"
    return "<no values>" if array.ndim else significant(float(array), 12)


def _frozen_as_text(law: Any) -> str:
    family = law.dist
    if hasattr(family, "xk"):
        return f"rv_discrete(values=({as_text(list(family.xk))}, {as_text(list(family.pk))}))"
    name = type(family).__name__ if family.name == "Distribution" else family.name
    return f"{name}({', '.join(f'{key}={as_text(value)}' for key, value in _parameters(law).items())})"


def _parameters(law: Any) -> dict[str, Any]:
    names = [*shape_names(law.dist), "loc", "scale"]
    return dict(zip(names, law.args, strict=False)) | law.kwds
