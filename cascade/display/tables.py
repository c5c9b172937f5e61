"""Tables as HTML and as LaTeX. The output holds no random id and no round-off, so nbval can compare it."""

import html
import math
import re
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display

_GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "theta": "θ", "lambda": "λ", "mu": "μ", "rho": "ρ", "sigma": "σ"}
_SYMBOL = re.compile(rf"({'|'.join(_GREEK)}|[A-Za-z])_?(\d*)(_sq)?(\(\d+\))?")
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_LEFT = ' style="text-align:left"'  # so that the digits of two stacked numbers line up
_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",
    "*": "{*}",
    "<": "$<$",
    ">": "$>$",
    "±": r"$\pm$",
    **{letter: f"$\\{name}$" for name, letter in _GREEK.items()},
}


def symbol(name: str) -> str:
    """A column's name as a reader would write it: sigma1_sq is σ₁²."""
    if not (match := _SYMBOL.fullmatch(name)):
        return name.replace("_", " ")
    letter, index, squared, argument = match.groups("")
    return _GREEK.get(letter, letter) + index.translate(_SUBSCRIPTS) + ("²" if squared else "") + argument


def cell_text(value: Any, digits: int = 6) -> str:
    """A cell's text: a number to so many significant digits, rounded the same way on every machine."""
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float) or math.isinf(value):
        return str(value)
    steady = Context(prec=digits, rounding=ROUND_HALF_UP).plus(Decimal(f"{value:.{digits + 3}g}"))
    return f"{float(steady) + 0.0:.{max(digits, 6)}g}"


def say(text: str) -> None:
    """Show Markdown: the way to put a computed number in a sentence."""
    display({"text/markdown": text, "text/plain": text}, raw=True)


def as_markdown(text: str) -> str:
    """A user's text, safe to pass to `say`."""
    return "".join(f"&#{ord(c)};" if c in "\\`*_{}[]<>#|$&~!" else " " if c in "\r\n" else c for c in text)


def show_cells(caption: str, header: list[str], rows: list[list[str]], note: str = "") -> None:
    """Show a table whose cells are HTML already."""
    head = "".join(f"<th>{html.escape(symbol(str(name)))}</th>" for name in header)
    body = "\n".join(
        "<tr>" + "".join(f"<td{_LEFT * ('<br>' in cell)}>{cell}</td>" for cell in row) + "</tr>" for row in rows
    )
    page = (
        f'<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto; margin-bottom:1em"><p><b>{html.escape(caption)}</b></p>\n'
        f'<table class="dataframe" style="white-space:nowrap"><thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table>'
        f"{f'<p><small>{note}</small></p>' if note else ''}</div>"
    )
    display({"text/html": page, "text/plain": caption}, raw=True)


def latex(frame: pd.DataFrame, caption: str, digits: int) -> str:
    """A booktabs table."""

    def escaped(text: str) -> str:
        return "".join(_LATEX.get(character, character) for character in text)

    def heading(name: str) -> str:
        if not (match := _SYMBOL.fullmatch(name)):
            return escaped(name.replace("_", " "))
        letter, index, squared, argument = match.groups("")
        letter = f"\\{letter}" if letter in _GREEK else letter
        return f"${letter}{f'_{{{index}}}' if index else ''}{'^2' if squared else ''}{argument}$"

    def cell(value: Any) -> str:
        text = cell_text(value, digits)
        if isinstance(value, float) and text:
            return "$" + re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text).replace("inf", r"\infty") + "$"
        return escaped(text)

    align = "".join("r" if frame[column].dtype.kind in "iuf" else "l" for column in frame)
    body = [" & ".join(map(cell, row)) + r" \\" for row in frame.itertuples(index=False)]
    head = " & ".join(heading(str(name)) for name in frame) + r" \\"
    lines = [f"% {' '.join(caption.split())}", f"\\begin{{tabular}}{{{align}}}", r"\toprule", head, r"\midrule"]
    return "\n".join([*lines, *body, r"\bottomrule", r"\end{tabular}", ""])
