"""A reliability near 1 or near 0 keeps its bias, MSE, coverage and length.

With exponential laws the smaller probability is 1/(1 + ratio of the scales). Once it is tiny, each error is in
proportion to it. So a study at 1e-20 must give the figures of one at 1e-6, scaled.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from cascade import estimate, study

FAMILIES = {"strength_family": "exponential", "stress_family": "exponential"}
PLAN = {"sizes": 5, "replications": 12, "confidence": 0.6, "draws": 50, "rng": 1}
POWERS = {"bias": 1, "bias_se": 1, "mse": 2, "mse_se": 2, "coverage": 0, "length": 1, "length_se": 1}


def scaled_study(small, near, **options):
    strength, stress = (1 / small, 1) if near == 1 else (1, 1 / small)
    laws = {"strength": stats.expon(scale=strength), "stress": stats.expon(scale=stress)}
    table = study(**laws, **FAMILIES, **PLAN, **options)
    assert not table.failed.any() and not table.no_interval.any()
    return table.assign(**{name: table[name] / small**power for name, power in POWERS.items()})


@pytest.mark.parametrize("near", [0, 1])
@pytest.mark.parametrize(
    ("interval", "small"), [("pivot", 1e-20), ("delta", 1e-20), ("delta", 1e-90), ("bootstrap", 1e-20)]
)
def test_each_interval_keeps_its_digits(interval, small, near):
    options = {"interval": interval, "quantities": ["reliability", "failure_probability", "marginals"]}
    extreme = scaled_study(small, near, **options).set_index("quantity")
    assert_allclose(extreme[list(POWERS)], scaled_study(1e-6, near, **options)[list(POWERS)], rtol=1e-3)
    assert extreme.truth.min() == pytest.approx(small, rel=1e-8, abs=0)
    figures = extreme[list(POWERS)]
    assert_allclose(figures.loc["R(1)"], figures.loc["reliability"])
    assert_allclose(figures.loc["failure_probability"].abs(), figures.loc["reliability"].abs())
    assert extreme.bias["failure_probability"] == pytest.approx(-extreme.bias["reliability"])


def posterior(strengths, stresses):
    prior = {"scale": stats.invgamma(2, scale=strengths.mean())}
    return estimate(
        strength=strengths, stress=stresses, **FAMILIES, strength_prior=prior, confidence=0.6, draws=50, rng=1
    )


def summary(draws):
    return draws.mean(), *np.quantile(draws, [0.2, 0.8], method="weibull")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("near", "from_draws"),
    [
        (0, lambda *samples: summary(posterior(*samples).reliability_draws)),
        (1, lambda *samples: {"failure_probability": summary(posterior(*samples).failure_draws)}),
    ],
)
def test_a_users_function_keeps_its_digits(near, from_draws):
    (moderate,) = scaled_study(1e-6, near, methods=posterior, intervals=True)[list(POWERS)].to_numpy()
    extreme = scaled_study(1e-20, near, methods=[posterior, from_draws], intervals=True)
    assert_allclose(extreme[list(POWERS)], [moderate, moderate], rtol=1e-3)
    assert "note" not in extreme


@pytest.mark.parametrize(
    ("near", "given", "wanted"),
    [(1, "reliability", "failure_probability"), (0, "failure_probability", "reliability"), (1, "R(1)", "1 - R(1)")],
)
def test_a_function_that_rounds_the_digits_away_is_noted(near, given, wanted):
    methods = {"rounded": lambda x, y: {given: (1, 1, 1)}, "exact": lambda x, y: {wanted: (0, 0, 1e-19)}}
    with pytest.warns(UserWarning, match="rounding spoils this row"):
        table = scaled_study(1e-20, near, methods=methods, intervals=True, quantities=["reliability", "marginals"])
    assert table.note[0].endswith(f"return {wanted!r}") and table.note.isna()[1]
    assert table.coverage[1] == 1 and table.length[1] == pytest.approx(10)
