"""Tables for a manuscript. They need only the booktabs package, and compile with pdfLaTeX."""

import re
import unicodedata

from cascade.output.html_table import TextColumn

LONG_TEXT = 40  # characters; a column with more wraps
_GREEK_NAMES = """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu mu nu xi pi rho sigma tau upsilon
varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"""
_GREEK = dict(
    zip("αβγδεζηθικλμµνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", (f"\\{name}" for name in _GREEK_NAMES.split()), strict=True)
)
_ACCENTS = {"\u0302": r"\hat", "\u0303": r"\tilde", "\u0304": r"\bar"}
_LOWERED = "₀₁₂₃₄₅₆₇₈₉₊₋ᵢⱼₖₘₙᵣₛ"
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ"
_SIGNS = {"<": "<", ">": ">", "|": "|", "−": "-", "±": r"\pm", "×": r"\times", "·": r"\cdot", "∞": r"\infty"}
_SIGNS |= {"≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "√": r"\surd", "→": r"\to", "∫": r"\int"}
_TEXT = {character: f"\\{character}" for character in "&%$#_{}"} | {
    sign: f"${tex}$" for sign, tex in _SIGNS.items()
}
_TEXT |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "*": "{*}"}
_MODIFIERS = f"{''.join(_ACCENTS)}′{_LOWERED}{_RAISED}"
# A Greek letter, or anything with an accent, prime or index; R(2); a power of ten.
_MATHS = re.compile(
    rf"((?:[A-Za-z0-9]?[{_MODIFIERS}]+|[{''.join(_GREEK)}][{_MODIFIERS}]*)|\b[A-Za-z]\(\d+\)|\b\d+(?:\.\d+)?e[-+]\d+\b)"
)


def tabular(columns: list[TextColumn], caption: str) -> str:
    """The rows alone, for a `table` of the author's own."""
    return "\n".join([f"% {' '.join(caption.split())}", *_rows(columns), ""])


def floating(columns: list[TextColumn], caption: str, label: str) -> str:
    """A whole `table`. LaTeX numbers it, so the caption loses a number of its own."""
    caption = re.sub(r"^Table \d+\.\s+(?=\S)", "", caption)
    head = [r"\begin{table}[htbp]", r"\centering", f"\\caption{{{text(caption)}}}", f"\\label{{{label}}}"]
    return "\n".join([*head, *_rows(columns), r"\end{table}", ""])


def text(plain: str) -> str:
    """Plain text as LaTeX that prints it: σ₁² becomes maths, and nothing becomes a command."""
    parts = _MATHS.split(" ".join(plain.split()))  # words and maths in turn
    parts[::2] = [words.translate(str.maketrans(_TEXT)) for words in parts[::2]]
    parts[1::2] = [f"${_maths(maths)}$" for maths in parts[1::2]]
    return "".join(parts)


def _maths(part: str) -> str:
    if part.isascii():
        return re.sub(r"(?<=\d)e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", part)
    if part[0] in _MODIFIERS:
        base = "{}"
        modifiers = part
    else:
        base = _GREEK.get(part[0], part[0])
        modifiers = part[1:]
    for accent in filter(None, map(_ACCENTS.get, modifiers)):
        base = f"{accent}{{{base}}}"
    if subscript := _on_the_line(modifiers, _LOWERED):
        base += f"_{{{subscript}}}"
    base += "'" * modifiers.count("′")
    if superscript := _on_the_line(modifiers, _RAISED):
        base += f"^{superscript}" if len(superscript) == 1 else f"^{{{superscript}}}"
    return base


def _on_the_line(modifiers: str, kind: str) -> str:
    """The lowered or the raised characters among the modifiers, as ordinary ones."""
    chosen = "".join(each for each in modifiers if each in kind)
    return unicodedata.normalize("NFKC", chosen).replace("−", "-")


def _rows(columns: list[TextColumn]) -> list[str]:
    def cell(plain: str) -> str:
        if re.fullmatch(r"-?(inf|[\d.]+(e[-+]\d+)?)", plain):
            return "$" + _maths(plain).replace("inf", r"\infty") + "$"
        return text(plain)

    def title(plain: str) -> str:
        return f"${plain}$" if re.fullmatch("[A-Za-z]", plain) else text(plain)

    long = [each.wraps and max(map(len, each.cells), default=0) > LONG_TEXT for each in columns]
    wrapped = f"p{{{0.66 / max(sum(long), 1):.2f}\\linewidth}}"
    align = "".join(wrapped if wraps else each.align[0] for each, wraps in zip(columns, long, strict=True))
    head = " & ".join(title(each.heading) for each in columns) + r" \\"
    body = [" & ".join(map(cell, row)) + r" \\" for row in zip(*(each.cells for each in columns), strict=True)]
    rules = [r"\toprule", head, r"\midrule", *body, r"\bottomrule"]
    return [f"\\begin{{tabular}}{{{align}}}", *rules, r"\end{tabular}"]
