"""LaTeX as MathML, which a browser typesets without a script."""

import html
import re
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element

# What Jupyter takes for mathematics. Code and an escaped dollar come first, so that they are passed over.
FORMULA = re.compile(
    r"""
      (?P<code> ^[ ]{0,3}(?P<fence>`{3,}|~{3,})[^`\n]*\n.*?(?:^[ ]{0,3}(?P=fence)|\Z)
              | (?<!`)(?P<ticks>`+)(?!`)(?:(?!\n\s*\n).)+?(?P=ticks) | \\\$ )
    | \$\$(?P<display>(?:(?!\n\s*\n).)+?)\$\$
    | \\\\\[(?P<bracketed>(?:(?!\n\s*\n).)+?)\\\\\]
    | (?P<environment>\\begin\{(?P<name>[a-zA-Z]+\*?)\}.+?\\end\{(?P=name)\})
    | \$(?P<inline>(?:\\.|(?!\n\s*\n)[^$\\])+)\$
    | \\\\\((?P<parenthesised>(?:(?!\n\s*\n).)+?)\\\\\)
    """,
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
LONG = 40  # characters of LaTeX, past which a formula may need a second line
_BREAK_BEFORE = {"=", "+", "−", "≤", "≥", "≈", "⇒", "⟹"}
# The converter lacks these, at least in its older versions, and has their near equals.
_REWRITES = {
    r"\\(begin|end)\{(?:align|aligned|eqnarray\*?|flalign\*?|split)\}": r"\\\1{align*}",
    r"\\(begin|end)\{(?:gather(?:ed)?|multline)\*?\}": r"\\\1{matrix}",
    r"\\label\{[^}]*\}|\\nonumber|\\notag": "",
    r"(\\\\)\s*\[-?[\d.]+\s*(?:pt|em|ex|mm|cm)\]": r"\1",
    r"\\text\{([^{}$]*)\$([^$]+)\$": r"\\text{\1}\2\\text{",
    r"\\(?:ln|log|exp|sin|cos|tan)(?= +\w| *\\(?!left|[bB]ig)[a-zA-Z])": r"\g<0>\\,",
    r"\\tag\*?\{([^{}]*)\}": r"\\qquad\\text{(\1)}",
}


def typeset(formula: re.Match[str]) -> str:
    """A match of FORMULA as HTML that is not yet sanitised. What cannot be typeset is shown as written."""
    block = formula["display"] or formula["bracketed"] or formula["environment"]
    latex = block or formula["inline"] or formula["parenthesised"]
    for pattern, replacement in _REWRITES.items():
        latex = re.sub(pattern, replacement, latex)
    try:
        terms = list(convert_to_element(latex, display="block" if block else "inline")[0])
    except Exception:  # the converter's errors share no base class
        return f"<code>{html.escape(formula[0])}</code>"
    style = ' displaystyle="true"' if block else ""
    pieces = "<wbr>".join(
        f"<math{style}><mrow>{piece}</mrow></math>" if piece else "<br>"
        for piece in _pieces(terms, may_break=len(latex) > LONG)
    )
    return f'<span class="formula">{pieces}</span>' if block else pieces


def _pieces(terms: list[Element], may_break: bool) -> list[str]:
    """Browsers never break a formula, so cut it where a line may end. An empty piece is a forced break."""
    pieces = [""]
    depth = 0
    after_operand = False
    for term in terms:
        sign = html.unescape(term.text or "") if term.tag == "mo" else ""
        if term.get("linebreak") == "newline":
            pieces += ["", ""]
            continue
        if may_break and after_operand and depth <= 0 and sign in _BREAK_BEFORE:
            term.set("form", "infix")
            pieces.append("")
        elif sign in ("+", "−") and not after_operand and pieces[-1]:
            term.set("form", "prefix")
        depth += (sign == "(") - (sign == ")")
        after_operand = sign in ("", ")", "]", "}", "!", "|")
        # The converter leaves character references in its text.
        pieces[-1] += tostring(term, encoding="unicode", short_empty_elements=False).replace("&amp;#x", "&#x")
    return pieces
