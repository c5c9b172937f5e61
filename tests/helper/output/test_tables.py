import re
import shutil
import subprocess
from decimal import ROUND_CEILING

import numpy as np
import pandas as pd
import pytest

from cascade.notebook import InputError, Report, panels, say
from cascade.output import latex
from cascade.output.number_format import beside_printed, column_text, fixed, scientific, significant


@pytest.mark.parametrize(
    ("values", "digits", "expected"),
    [
        ([0.5, 1 / 3, 0.02], 4, ["0.5000", "0.3333", "0.0200"]),
        ([0.5, 2.231472e-8], 6, ["5.00000e-01", "2.23147e-08"]),
        ([1.0, 2.5, 100.0], 6, ["1.0", "2.5", "100.0"]),
        ([5.0, 10.0, -0.0], 6, ["5", "10", "0"]),
        ([0.285, np.nan, np.inf, None], 2, ["0.29", "", "inf", ""]),
        ([np.float32(0.1), 3], 6, ["0.1", "3.0"]),
        ([10**18 + 1, True, "a"], 3, ["1000000000000000001", "yes", "a"]),
        ([1e300, 0.0], 3, ["1e+300", "0e+00"]),
        ([], 3, []),
    ],
)
def test_one_format_down_a_column(values, digits, expected):
    assert column_text(values, digits) == expected


def test_numbers_do_not_break_and_headings_line_up_with_them(shown):
    Report().show("t", pd.DataFrame({"Q": [2.23147e-8], "note": ["<b> near 1e-08"]}), "Caption")
    say("It is 2.2e-08, or $1e-08$, or `1e-08`.")
    page = shown[0]["text/html"]
    assert re.findall("<t[hd] style=.(.*?).>", page) == [
        "text-align:right",
        "text-align:left",
        "text-align:right;white-space:nowrap",
        "text-align:left",
    ]
    assert '&lt;b&gt; near <span style="white-space:nowrap">1e-08</span>' in page
    assert (
        shown[1]["text/markdown"]
        == 'It is <span style="white-space:nowrap">2.2e-08</span>, or $1e-08$, or `1e-08`.'
    )


def test_fixed_decimals_and_a_table_with_caption_and_label(tmp_path, shown):
    frame = pd.DataFrame({"n": [1, 2], "sigma1_sq": [0.5, 1.0], "R": [0.99996, -1e-9]})
    Report(tmp_path).show("t", frame, "Table 3. 5% of λ₁", decimals={"R": 4}, headings={"R": "R̂"})
    bare, whole = ((tmp_path / "tables" / name).read_text("utf-8") for name in ("t.tex", "t.float.tex"))
    assert r"$n$ & $\sigma_{1}^2$ & $\hat{R}$" in bare and r"$2$ & $1.0$ & $0.0000$" in bare
    assert "\\begin{table}" not in bare and bare.partition("\n")[2] in whole
    assert "\\begin{table}[htbp]\n\\centering\n\\caption{5\\% of $\\lambda_{1}$}\n\\label{tab:t}" in whole
    assert ">1.0000<" in shown[0]["text/html"]
    assert pd.read_csv(tmp_path / "tables/t.csv").equals(frame)
    for wrong in ({"decimals": -1}, {"decimals": {"Q": 2}}, {"decimals": 2.5}, {"label": "a}b"}, {"digits": 0}):
        with pytest.raises(InputError):
            Report().save("t", frame, "", **wrong)


def test_latex_keeps_text_as_text():
    assert latex.text(r"5% \input{x} ≥ 1.5e-07, x′₁") == (
        r"5\% \textbackslash{}input\{x\} $\ge$ $1.5 \times 10^{-7}$, $x_{1}'$"
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex, with booktabs")
def test_latex_compiles(tmp_path):
    text = ["[a] & $b_1 #2 ~ ^", "*α/β > 1/√(n(n−1)), 2⁻ⁿ and x′₁² ≠ R̂ₙ, for a Größe of 5 µm at 20 °C – “so”"]
    Report(tmp_path).save("a_b", pd.DataFrame({"R(1)": [1e-9, np.inf], "what": text}), text[1])
    document = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{tables/a_b.float}\end{document}"
    done = subprocess.run(["pdflatex", "-halt-on-error", document], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout


def test_numbers_given_as_text_are_aligned_as_numbers(shown):
    Report().show("t", pd.DataFrame({"AIC": ["0.20", "102.38"], "law": ["normal", None]}), "Caption")
    assert re.findall("<th style=.text-align:(.*?).>", shown[0]["text/html"]) == ["right", "left"]


def test_every_format_rounds_in_decimal_and_half_up():
    assert {significant(0.28125, 4), fixed(0.28125, 4), *column_text([0.28125], 4)} == {"0.2813"}
    assert beside_printed([0.28125], ["0.28"]) == ["0.2813"] and scientific(0.28125, 4) == "2.813e-01"
    assert significant(0.12344996, 4) == fixed(0.12344996, 4) == "0.1234"
    assert [significant(each, 3, ROUND_CEILING) for each in (0.1231, 0.1 + 0.2)] == ["0.124", "0.3"]


def test_a_figure_without_points_has_no_csv(tmp_path):
    Report(tmp_path).figure("diagram", panels()[0], "")
    assert sorted(path.suffix for path in tmp_path.glob("figures/*")) == [".pdf", ".png"]
