"""Cells are shown as their author saw them, and nothing in them can act."""

import json
import re

import pytest
from helpers import ROOT

from cascade_tools.pages.notebook_html import MOST_CHARACTERS, render_cells, render_markdown

PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="


def shown(**output):
    return render_cells([{"cell_type": "code", "source": "", "outputs": [output]}])


def displayed(data):
    return shown(output_type="display_data", data=data)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("$a_1 * b_2 * c$", "<msub><mi>b</mi><mn>2</mn></msub>"),
        ("$$\n1\n- x\n$$", "<mo>−</mo>"),
        (r"\\(x^2\\) and \\[y\\]", "<msup>"),
        ("\\begin{align}a &= b \\\\ &= c\\end{align}", "<mtr>"),
        (r"$$\begin{aligned}a &= b \\ &= c\end{aligned}$$", "<mtr>"),
        (r"\begin{align*}a \\[4pt] b\end{align*}", '<mtr><mtd columnalign="right"><mi>b</mi>'),
        (r"$$x \text{ if $c$ holds}$$", "</mtext><mi>c</mi><mtext>"),
        (r"\begin{eqnarray}a &=& b\end{eqnarray}", "<mtr>"),
        (r"\begin{gather}a \\ b\end{gather}", "<mtr>"),
        (r"\begin{multline*}a \\ b\end{multline*}", "<mtr>"),
        (r"$a \label{one} \nonumber$", "<mrow><mi>a</mi></mrow>"),
        (r"$\ln x$", "<mi>ln</mi><mspace"),
        (r"$$a \tag{1}$$", "</mspace><mtext>(1)</mtext>"),
        (r"$P(X<Y) \text{ if a<b}$", "a&lt;b</mtext>"),
        ("| a | b |\n|---|---|\n| $|x|$ | 2 |", "<td>2</td>"),
        ("`$a` and `$b`", "<code>$a</code> and <code>$b</code>"),
        ("```\n$a$\n\n$b$\n```", "<code>$a$\n\n$b$\n</code>"),
        ("text\n\n    cost = $a$", "cost = $a$"),
        (r"\$5 or \$6", "$5 or $6"),
        ("$5\n\nor $6", "<p>$5</p>"),
        (r"$\frac{1}{2}^^$", r"<code>$\frac{1}{2}^^$</code>"),
        (
            "[there](#a) <p id='a'>here</p>",
            '<a href="#cell-a" rel="noopener noreferrer">there</a> </p><p id="cell-a">',
        ),
        ("<details><summary>Answer</summary>\n\n$x$ is **1**\n\n</details>", "</math> is <strong>1</strong>"),
    ],
)
def test_markdown_and_mathematics(text, expected):
    assert expected in render_markdown(text)


def test_every_formula_in_the_collection_is_typeset():
    for path in ROOT.glob("notebooks/**/0*.ipynb"):
        cells = [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "markdown"]
        assert not re.findall(r"<code>\$.{,60}|<m[io]>(?:\\\w+|&amp;)", render_cells(cells)), path.name


@pytest.mark.parametrize("text", ["![mine](attachment:my%20sum.png)", "<img src='attachment:my sum.png'>"])
def test_a_pasted_image(text):
    cell = {"cell_type": "markdown", "source": [text], "attachments": {"my sum.png": {"image/png": PIXEL}}}
    assert f'src="data:image/png;base64,{PIXEL}"' in render_cells([cell])


def test_each_kind_of_output():
    assert PIXEL in displayed({"image/png": PIXEL + "\n", "text/plain": "<Figure>"})
    assert PIXEL in displayed({"text/html": "<div><script>draw()</script></div>", "image/png": PIXEL})
    assert "data:image/svg+xml;base64," in displayed({"image/svg+xml": ["<svg>", "</svg>"]})
    assert "<td>1.5</td>" in displayed({"text/html": "<table><tr><td>1.5</td></tr></table>", "text/plain": "x"})
    assert "<mfrac>" in displayed({"text/latex": r"$\displaystyle \frac{1}{2}$", "text/plain": "1/2"})
    assert ">100%\n<" in shown(output_type="stream", name="stdout", text=["10%\r", "100%\n"])
    assert ">NameError: &lt;x&gt;<" in shown(output_type="error", traceback=["\x1b[31mNameError\x1b[0m: <x>"])
    assert "7 characters are left out" in shown(output_type="stream", name="", text="x" * (MOST_CHARACTERS + 7))


def test_code_can_be_left_out():
    cells = [{"cell_type": "code", "source": "secret < 1", "outputs": []}]
    assert "secret" in render_cells(cells) and not render_cells(cells, code=False)


@pytest.mark.parametrize(
    "text",
    [
        "<script>alert(1)</script><style>body { display: none }</style>",
        "<img src=x onerror=alert(1)><iframe src='page.html'></iframe>",
        "<a href='javascript:alert(1)'>a</a> <a href='data:text/html,alert'>b</a>",
        "<p style='position:fixed' class='box good' id='total'>full marks</p>",
        "<meta http-equiv=refresh content=0><form><input></form></div></main>",
        r"$\href{javascript:alert(1)}{x} \style{position:fixed}{y}$",
    ],
)
def test_html_is_inert(text):
    for page in (render_markdown(text), displayed({"text/html": text}).removeprefix('<div class="cell">')[:-6]):
        tags = " ".join(re.findall(r"<[^>]*>", page))
        assert not re.search(
            "script|alert|<style|iframe|fixed|good|id=.total|meta|form|input|src=|</div|main", tags
        )


@pytest.mark.parametrize(
    "cell", [None, {}, {"cell_type": "code", "outputs": [3]}, {"cell_type": "raw", "source": 1}]
)
def test_a_damaged_cell_does_not_hide_the_others(cell):
    page = render_cells([cell, {"cell_type": "markdown", "source": "next"}])
    assert "damaged" in page and "<p>next</p>" in page


def test_two_inequalities_in_plain_text_are_no_tag():
    assert "when X&lt;kY and Y&gt;0" in render_markdown("when X<kY and Y>0")


def test_only_the_relative_links_that_are_given_are_kept():
    page = render_markdown("[a](one.ipynb#top) [b](two.ipynb)", links={"one.ipynb": "one.html"})
    assert re.findall('href="(.*?)"', page) == ["one.html"]
