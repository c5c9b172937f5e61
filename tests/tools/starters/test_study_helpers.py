"""What the study starter takes from the package: its families, and its rounding."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cascade.notebook import InputError, StudyReport, read_family, true_law
from cascade.output.number_format import to_error


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "parameters", "x", "probability"),
    [
        ("cdf = 1 - (1 - x**a)**b, 0 < x < 1", {"a": 2, "b": 3}, 0.5, 1 - 0.75**3),
        ("sf = exp(-(x/scale)^gamma)", {"gamma": 2, "scale": 3}, 3, 1 - np.exp(-1)),
        ("cdf = 1/(1 + exp(mu - x)), -oo < x < oo, -oo < mu < oo", {"mu": -2}, -1, stats.logistic.cdf(1)),
        ("cdf = x*(1 + lambda - lambda*x), 0 <= x <= 1, -1 <= lambda <= 1", {"lambda": -0.5}, 0.5, 0.375),
        ("pdf = x**(a - 1)*exp(-x)/gamma(a)", {"a": 2}, 1, stats.gamma.cdf(1, 2)),
    ],
)
def test_a_formula_gives_its_law(text, parameters, x, probability):
    assert true_law("truth", read_family(text), parameters, {}).cdf(x) == pytest.approx(probability)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("weibul", "is not a family"),
        ("poisson", "is not a family"),
        ("cdf = 1 - exp(-a x)", "cannot read"),
        ("cdf = 1 - np.exp(-a*x)", "cannot read 'np.exp"),
        ("cdf = print(x)", "cannot read 'print"),
        ("cdf = 1 - exp(-a*x, 2)", "cannot read 'exp"),
        ("cdf = 1 - 1/x, x > 1", "both ends"),
        ("cdf = 1 - exp(-a*y)", "has no x"),
        ("cdf = 1 - exp(-a*x), 0 < b < 1", "has no b"),
    ],
)
def test_what_is_not_a_family_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_family(text)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"a": 2}, "that a fit estimates, a, scale"),
        ({"a": 2, "scale": 1, "loc": 3}, "that a fit estimates, a, scale"),
        ({"a": -2, "scale": 1}, "has no law at"),
        ({"a": "two", "scale": 1}, "a in truth must be a number"),
        ([2, 1], "values by name"),
    ],
)
def test_wrong_true_parameters_are_refused(parameters, cause):
    with pytest.raises(InputError, match=cause):
        true_law("truth", read_family("gamma"), parameters, {})


@pytest.mark.parametrize(
    ("value", "error", "printed"),
    [
        (0.012345, 0.0043, "0.012"),
        (0.012345, 0.0013, "0.0123"),
        (-0.0001, 0.004, "0.000"),
        (3314.7, 88, "3310"),
        (1.234e-20, 3e-22, "1.23e-20"),
        (1e-30, 3e-22, "0"),
        (5000.0, 1e-60, "5000.000000"),
        (1.0, 0.0, "1"),
        (5.04941, np.nan, "5.05"),
        (np.nan, np.nan, ""),
    ],
)
def test_a_value_is_rounded_by_its_error(value, error, printed):
    assert to_error(value, error) == printed


def test_the_csv_keeps_the_digits_that_the_latex_drops(tmp_path):
    table = pd.DataFrame({"Q": [0.01432, 0.00033], "bias": [0.012345, 0.5], "bias_se": [0.0043, 0.06]})
    StudyReport(tmp_path).show("errors", table, "Errors", digits=2)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "tables/errors.csv"), table)
    assert "$0.014$ & $0.012$ & $0.004$" in (tmp_path / "tables/errors.tex").read_text("utf-8")
