"""Turn a paper's qualitative statement into a verdict, by trying it on a stated grid."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from cascade.output.display import Headings, columns_of, heading, show
from cascade.output.html_table import TextColumn, columns_html, escaped
from cascade.output.number_format import cell_text

EXAMPLE_DIGITS = 5


def grid(**axes: Any) -> pd.DataFrame:
    """Make a table with every combination of some values.

    Args:
        **axes: Each column's name, and its value or values. The last column changes fastest.

    Returns:
        DataFrame: A row for each combination.

    Examples:
        >>> from cascade.notebook import grid
        >>> grid(ratio=[1, 2], k=0.8)
           ratio    k
        0      1  0.8
        1      2  0.8
    """
    return pd.DataFrame(itertools.product(*map(np.atleast_1d, axes.values())), columns=list(axes))


def trend(quantity: Callable[[pd.DataFrame], Any], cases: pd.DataFrame, **factors: float) -> pd.DataFrame:
    """Compute a quantity before and after some inputs change, to test a claim about its direction.

    Args:
        quantity: A function that takes a table of inputs, and returns a value for each row.
        cases: The inputs to start from.
        **factors: Each column to change, and the factor to multiply it by.

    Returns:
        DataFrame: `cases`, with the new columns `before` and `after`.

    Examples:
        >>> from cascade.notebook import grid, trend
        >>> trend(lambda rows: rows.a / (rows.a + 1), grid(a=[1, 3]), a=3)
           a  before  after
        0  1    0.50   0.75
        1  3    0.75   0.90
    """
    moved = cases.assign(**{name: cases[name] * factor for name, factor in factors.items()})
    result = cases.assign(before=np.asarray(quantity(cases)), after=np.asarray(quantity(moved)))
    result.attrs["step"] = factors
    return result


def weigh(
    cases: pd.DataFrame, holds: Any, only_if: tuple[str, Any] | None, headings: Headings = None
) -> tuple[str, str]:
    """The verdict, and the evidence for it in a sentence or two."""
    holds = np.asarray(holds)
    if holds.shape != (len(cases),) or holds.dtype != bool or not holds.size:
        raise ValueError("a claim needs some cases, and True or False for each")
    if "step" in cases.attrs and cases.filter(["before", "after"]).isna().any(axis=None):
        raise ValueError("a claim cannot rest on a quantity that is NaN")
    evidence = f"True in {holds.sum()} of {holds.size} cases{_step_text(cases, headings)}."
    if holds.all():
        return "holds", evidence
    evidence += f" Counter-example: {_first_case_text(cases[~holds], headings)}."
    if only_if is not None and holds.any():
        condition, is_met = only_if
        # "Only if" is earned when the condition picks out exactly the cases that hold.
        if np.array_equal(holds, is_met):
            return f"holds only if {condition}", evidence
    return "fails", evidence


def _step_text(cases: pd.DataFrame, headings: Headings) -> str:
    """How `trend` changed the inputs, if it made these cases."""
    steps = [f"{heading(name, headings)} × {factor:g}" for name, factor in cases.attrs.get("step", {}).items()]
    return f", step {' and '.join(steps)}" if steps else ""


def _first_case_text(cases: pd.DataFrame, headings: Headings) -> str:
    values = next(cases.itertuples(index=False))
    return ", ".join(
        f"{heading(name, headings)} = {cell_text(value, EXAMPLE_DIGITS)}"
        for name, value in zip(cases, values, strict=True)
    )


def show_claim_table(claims: list[tuple[str, str, str, str]], caption: str, with_groups: bool) -> None:
    """Show a table with a row for each claim: its group, its statement, the verdict and the evidence."""
    table = pd.DataFrame(claims, columns=["about", "claim", "verdict", "evidence"])
    groups, statements, verdicts, evidence = map(escaped, columns_of(table))
    bold_verdicts = TextColumn("verdict", [f"<b>{verdict}</b>" for verdict in verdicts.cells], "left", wraps=True)
    columns = [statements, bold_verdicts, evidence]
    if with_groups:
        columns.insert(0, groups)
    show({"text/html": columns_html(columns, caption), "text/plain": caption})
