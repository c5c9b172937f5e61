"""Text and tables for a notebook's page. The output holds no random id and no round-off, so nbval can compare it."""

import html
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from IPython.core.interactiveshell import InteractiveShell
from IPython.display import display

from cascade_engine.errors import InputError
from cascade_engine.files.number_format import column_text, is_number

Decimals = int | Mapping[str, int] | None
Headings = Mapping[str, str] | None

MOST_DIGITS = 17
SHORT_TEXT = 12  # characters; a column of no more is never wrapped
_GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "theta": "θ", "lambda": "λ", "mu": "μ", "rho": "ρ", "sigma": "σ"}
_SYMBOL = re.compile(rf"({'|'.join(_GREEK)}|[A-Za-z])_?(\d*)(_sq)?(\(\d+\))?")
_NUMERAL = re.compile(r"[-−+]?[\d.,]+(e[-+]?\d+)?%?")
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
# A browser may break a line after the minus sign of an exponent. Maths, code, tags and links are left alone.
_BREAKABLE = r"(?<![\w.])(?P<number>\d+(?:\.\d+)?e-\d+)\b"
_VERBATIM = r"\$\$.*?\$\$|\$.*?\$|`+.*?`+|<[^>]*>|\]\(.*?\)"


@dataclass(frozen=True)
class Column:
    heading: str
    cells: list[str]
    align: str = "right"
    wraps: bool = False


def symbol(name: str) -> str:
    """A column's name as a reader would write it.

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
    """Show Markdown: the way to put a computed number in a sentence.

    >>> from cascade.notebook import say
    >>> say(f"One component holds with probability **{2 / 3:.3f}**.")
    One component holds with probability **0.667**.
    """
    show({"text/markdown": _unbreakable(text, _VERBATIM), "text/plain": text})


def as_markdown(text: str) -> str:
    """A user's text, safe to pass to `say`: it shows as it was written.

    >>> from cascade.notebook import as_markdown
    >>> as_markdown("batch_7")
    'batch&#95;7'
    """
    return "".join(f"&#{ord(c)};" if c in "\\`*_{}[]<>#|$&~!" else " " if c in "\r\n" else c for c in text)


def as_html(text: str) -> str:
    return _unbreakable(html.escape(text), "<[^>]*>")


def _unbreakable(text: str, verbatim: str) -> str:
    def protected(match: re.Match[str]) -> str:
        return f'<span style="white-space:nowrap">{match[0]}</span>' if match["number"] else match[0]

    return re.sub(f"{verbatim}|{_BREAKABLE}", protected, text, flags=re.DOTALL)


def show(forms: dict[str, str], metadata: dict[str, Any] | None = None) -> None:
    """Display one thing in several forms; outside a notebook, print its plain text."""
    if InteractiveShell.initialized():
        display(forms, metadata=metadata, raw=True)
    else:
        print(forms["text/plain"])


def columns_of(
    frame: pd.DataFrame, digits: int = 6, decimals: Decimals = None, headings: Headings = None
) -> list[Column]:
    """A frame as plain text. One number for `decimals` applies to each column of floats."""
    if not isinstance(decimals, Mapping):
        floats = [name for name, kind in frame.dtypes.items() if kind.kind == "f"]
        decimals = {} if decimals is None else dict.fromkeys(floats, decimals)
    if unknown := [name for name in decimals if name not in frame]:
        raise InputError(f"decimals names {unknown[0]!r}, and the columns are {', '.join(map(str, frame))}")
    for name, count, least in [("digits", digits, 1), *(("decimals", each, 0) for each in decimals.values())]:
        if not is_number(count) or count not in range(least, MOST_DIGITS + 1):
            raise InputError(f"{name} must be a whole number from {least} to {MOST_DIGITS}, not {count!r}")
    columns = []
    for name, values in frame.items():
        cells = column_text(values, int(digits), int(decimals[name]) if name in decimals else None)
        numeric = all(_NUMERAL.fullmatch(cell) for cell in cells if cell) or any(map(is_number, values.dropna()))
        wraps = not numeric and max(map(len, cells), default=0) > SHORT_TEXT
        columns.append(Column(heading(name, headings), cells, "right" if numeric else "left", wraps))
    return columns


def escaped(column: Column) -> Column:
    cells = list(map(as_html if column.wraps else html.escape, column.cells))
    return Column(column.heading, cells, column.align, column.wraps)


def table_html(frame: pd.DataFrame, caption: str, digits: int = 6) -> str:
    return columns_html([escaped(column) for column in columns_of(frame, digits)], caption)


def columns_html(columns: list[Column], caption: str, anchor: str = "", notes: Sequence[str] = ()) -> str:
    """A table whose cells and notes are HTML already. Each cell has its own style, or JupyterLab's would win."""
    head = "".join(f'<th style="text-align:{each.align}">{html.escape(each.heading)}</th>' for each in columns)
    styles = [f"text-align:{each.align}{'' if each.wraps else ';white-space:nowrap'}" for each in columns]
    body = "\n".join(
        "<tr>"
        + "".join(f'<td style="{style}">{cell}</td>' for style, cell in zip(styles, row, strict=True))
        + "</tr>"
        for row in zip(*(each.cells for each in columns), strict=True)
    )
    named = f' id="{html.escape(anchor)}"' if anchor else ""
    return (
        f'<div class="cascade-table tex2jax_ignore mathjax_ignore"{named} style="margin-bottom:1em">'
        f"<p><b>{as_html(caption)}</b></p>\n"
        f'<div style="overflow-x:auto"><table class="dataframe" style="margin-left:0">'
        f"<thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table></div>"
        + (f"<p><small>{'<br>'.join(notes)}</small></p>" if notes else "")
        + "</div>"
    )
