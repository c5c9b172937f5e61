"""Text and tables for a notebook's page. The output holds no random id and no round-off, so nbval can compare it."""

import re
import sys
from collections.abc import Mapping
from typing import Any

import pandas as pd
from IPython.core.interactiveshell import InteractiveShell
from IPython.display import display

from cascade.output import refusal
from cascade.output.html_table import TextColumn, aligned, unbreakable
from cascade.output.number_format import column_text, is_real
from cascade_engine.arguments import in_range
from cascade_engine.errors import InputError

Decimals = int | Mapping[str, int] | None
Headings = Mapping[str, str] | None

MOST_DIGITS = 17
_GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "theta": "θ", "lambda": "λ", "mu": "μ", "rho": "ρ", "sigma": "σ"}
_SYMBOL = re.compile(rf"({'|'.join(_GREEK)}|[A-Za-z])_?(\d*)(_sq)?(\(\d+\))?")
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_INERT_IN_MARKDOWN = str.maketrans(
    {mark: f"&#{ord(mark)};" for mark in "\\`*_{}[]<>#|$&~!"} | {"\r": " ", "\n": " "}
)
_VERBATIM = r"\$\$.*?\$\$|\$.*?\$|`+.*?`+|<[^>]*>|\]\(.*?\)"  # maths, code, tags and links


def symbol(name: str) -> str:
    """Write a column's name as a reader would.

    Args:
        name: The name in the code.

    Returns:
        str: The name with Greek letters and subscripts, or with spaces for underscores.

    Examples:
        >>> from cascade.notebook import symbol
        >>> symbol("sigma1_sq"), symbol("R_4"), symbol("mean_life")
        ('σ₁²', 'R₄', 'mean life')
    """
    if not (match := _SYMBOL.fullmatch(name)):
        return name.replace("_", " ")
    letter, index, squared, argument = match.groups("")
    return _GREEK.get(letter, letter) + index.translate(_SUBSCRIPTS) + ("²" if squared else "") + argument


def heading(name: Any, headings: Headings = None) -> str:
    return (headings or {}).get(name) or symbol(str(name))


def say(text: str) -> None:
    """Show a sentence in a notebook. Use it to put a computed number in the text.

    Args:
        text: The sentence, in Markdown.

    Examples:
        >>> from cascade.notebook import say
        >>> say(f"One component holds with probability **{2 / 3:.3f}**.")
        One component holds with probability **0.667**.
    """
    show({"text/markdown": unbreakable(text, _VERBATIM), "text/plain": text})


def as_markdown(text: str) -> str:
    """Make a user's text safe to pass to `say`.

    Args:
        text: Any text, such as a file's name.

    Returns:
        str: Markdown that shows the text exactly as it was written.

    Examples:
        >>> from cascade.notebook import as_markdown
        >>> as_markdown("batch_7")
        'batch&#95;7'
    """
    return text.translate(_INERT_IN_MARKDOWN)


def print_text(text: str) -> None:
    """Print. A character that the output's encoding lacks, as cp1252 lacks ✓, becomes its escape and no error."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))


def show(forms: dict[str, str], metadata: dict[str, Any] | None = None) -> None:
    """Display one thing in several forms; outside a notebook, print its plain text."""
    if notice := refusal.notice():
        print_text(notice)
    elif InteractiveShell.initialized():
        display(forms, metadata=metadata, raw=True)
    else:
        print_text(forms["text/plain"])


def columns_of(
    frame: pd.DataFrame, digits: int = 6, decimals: Decimals = None, headings: Headings = None
) -> list[TextColumn]:
    """A frame as plain text. One number for `decimals` applies to each column of floats."""
    if not isinstance(decimals, Mapping):
        floats = [name for name, kind in frame.dtypes.items() if kind.kind == "f"]
        decimals = {} if decimals is None else dict.fromkeys(floats, decimals)
    if unknown := [name for name in decimals if name not in frame]:
        raise InputError(f"decimals names {unknown[0]!r}, and the columns are {', '.join(map(str, frame))}")
    in_range(digits, "digits", 1, MOST_DIGITS, whole=True)
    for places in decimals.values():
        in_range(places, "decimals", 0, MOST_DIGITS, whole=True)
    columns = []
    for name, values in frame.items():
        cells = column_text(values, int(digits), places=int(decimals[name]) if name in decimals else None)
        has_numbers = any(map(is_real, values.dropna()))
        columns.append(aligned(heading(name, headings), cells, has_numbers))
    return columns
