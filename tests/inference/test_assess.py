import re

import pytest
from helpers import cascade, rows_of

from cascade import estimate

BOLTS = [352, 371, 380, 388, 395, 401, 407, 413, 421, 436]


def test_the_answer_and_its_report(tmp_path):
    heading = "Strength <script>alert(1)</script>"
    (tmp_path / "bolts.csv").write_text("\n".join([heading, *map(str, BOLTS)]))
    options = {"design_load": 250, "strength_family": "weibull", "n": 2, "k": 0.9, "k_values": 1}
    done = cascade(
        "assess", "bolts.csv", *(word for pair in options.items() for word in ("-p", *pair)), cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    expected = estimate(strength=BOLTS, stress=250, strength_family="weibull", n=2, k=0.9, rng=1)
    assert f"Failure probability: {expected.failure_probability:.3g}" in done.stdout
    assert "Extrapolation far past the data" in done.stdout and "synthetic" not in done.stdout
    row = rows_of(tmp_path / "results/assess/tables/by_components.csv")[1]
    assert float(row["upper bound"]) == pytest.approx(expected.failure_upper_bound, rel=1e-4)
    page = (tmp_path / "results/assess/report.html").read_text("utf-8")
    assert (
        "&lt;script&gt;" in page
        and not re.search(r"<script|(src|href)=\"http", page)
        and page.count("data:image/png") == 2
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (
            ["-p", "strength_family", "weibull", "-p", "stress_law", "norm(2, 1)"],
            "bolts.csv, row 3: the strength holds -5",
        ),
        (["-p", "stress_law", "__import__('os')"], "stress_law must be"),
        ([], "has no stresses"),
    ],
)
def test_bad_input_gets_one_line(tmp_path, words, message):
    (tmp_path / "bolts.csv").write_text("strength\n4\n-5\n6\n7\n")
    done = cascade("assess", "bolts.csv", *words, cwd=tmp_path)
    assert done.returncode == 2 and message in done.stderr and done.stderr.count("\n") == 1
