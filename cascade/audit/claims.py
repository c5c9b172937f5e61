"""Turn a paper's qualitative statement into a verdict, by trying it on a stated grid."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from cascade.display.tables import cell_text, symbol


def grid(**axes: Any) -> pd.DataFrame:
    """Every combination of the values, the last axis changing fastest."""
    return pd.DataFrame(itertools.product(*map(np.atleast_1d, axes.values())), columns=list(axes))


def trend(quantity: Callable[[pd.DataFrame], Any], cases: pd.DataFrame, **factors: float) -> pd.DataFrame:
    """`cases` with the quantity `before` and `after` the named columns are multiplied by their factors."""
    moved = cases.assign(**{name: cases[name] * factor for name, factor in factors.items()})
    result = cases.assign(before=np.asarray(quantity(cases)), after=np.asarray(quantity(moved)))
    result.attrs["step"] = " and ".join(f"{symbol(name)} × {factor:g}" for name, factor in factors.items())
    return result


def weigh(cases: pd.DataFrame, holds: Any, only_if: tuple[str, Any] | None) -> tuple[str, str]:
    """The verdict, and the evidence for it in a sentence or two."""
    holds = np.asarray(holds)
    if holds.shape != (len(cases),) or holds.dtype != bool or not holds.size:
        raise ValueError("a claim needs some cases, and True or False for each")
    step = f", step {cases.attrs['step']}" if "step" in cases.attrs else ""
    evidence = f"True in {holds.sum()} of {holds.size} cases{step}."
    if holds.all():
        return "holds", evidence
    example = next(cases[~holds].itertuples(index=False))
    values = ", ".join(
        f"{symbol(name)} = {cell_text(value, 5)}" for name, value in zip(cases, example, strict=True)
    )
    evidence += f" Counter-example: {values}."
    # "Only if" is earned when the condition picks out exactly the cases that hold.
    if only_if is not None and holds.any() and np.array_equal(holds, only_if[1]):
        return f"holds only if {only_if[0]}", evidence
    return "fails", evidence
