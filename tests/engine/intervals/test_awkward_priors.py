"""Posteriors with several modes, and under narrow, gapped or bounded priors, against direct quadrature."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from cascade import estimate, fit
from cascade.laws import FAMILIES
from cascade_engine.intervals.law_pairs import LawPair
from cascade_engine.intervals.posterior import posterior_points

STRENGTHS = np.array([3, 5, 8, 2, 9, 4, 6, 7, 5, 4.5])
BOLTS = np.array([352, 371, 380, 388, 395, 401, 407, 413, 421, 436])
MIDDLES = (np.arange(200) + 0.5) / 200


def normals(*parts):
    """From (weight, mean, deviation) for each part."""
    return [(weight, stats.Normal(mu=mean, sigma=deviation)) for weight, mean, deviation in parts]


def uniforms(*parts):
    return [(weight, stats.Uniform(a=low, b=high)) for weight, low, high in parts]


def mixture(parts):
    weights, laws = zip(*parts, strict=True)
    return stats.Mixture(laws, weights=np.array(weights, float))


def by_density_alone(parts):
    class Density(stats.rv_continuous):
        def _pdf(self, x):
            return sum(weight * law.pdf(x) for weight, law in parts)

    return Density(a=0)()


def quadrature(values, family, stress, parts, **fixed):
    """The failure probabilities and their posterior weights, on a grid of the quantiles of each part of each prior."""
    failures, logs = [], []
    for chosen in itertools.product(*parts.values()):
        axes = np.meshgrid(*(law.icdf(MIDDLES) for _, law in chosen))
        grid = {name: axis.ravel() for name, axis in zip(parts, axes, strict=True)}
        failures.append(family.cdf(stress, **grid, **fixed))
        log_likelihood = family.logpdf(values[:, None], **grid, **fixed).sum(axis=0)
        logs.append(log_likelihood + sum(np.log(weight) for weight, _ in chosen))
    return np.concatenate(failures), special.softmax(np.concatenate(logs))


def assert_agrees(result, failures, weights):
    assert result.failure_probability == pytest.approx(weights @ failures, rel=0.02)
    ends = np.array([*result.failure_interval, result.failure_upper_bound])
    assert_allclose((failures < ends[:, None]) @ weights, [0.025, 0.975, 0.95], atol=0.012)


@pytest.mark.parametrize(
    ("parts", "written"),
    [
        (normals((0.5, 4, 0.05), (0.5, 7, 0.05)), mixture),
        (normals((0.5, 4, 0.05), (0.5, 7, 0.05)), by_density_alone),
        (normals((0.5, 4, 1e-7), (0.5, 7, 1e-7)), mixture),
        (normals((0.3, 4, 1e-5), (0.7, 6, 1)), mixture),
        (normals((0.001, 5, 1e-4), (0.999, 30, 2)), mixture),
        (uniforms((0.9, 2, 2.5), (0.05, 5, 5.001), (0.05, 9, 20)), mixture),
        (uniforms((0.5, 3, 4), (0.5, 8, 9)), by_density_alone),
    ],
    ids=[
        "two modes",
        "a density",
        "two spikes",
        "spike and slab",
        "a slight spike",
        "gaps",
        "a density with a gap",
    ],
)
def test_a_prior_on_one_parameter(parts, written):
    prior = {"scale": written(parts)}
    result = estimate(strength=STRENGTHS, stress=1, strength_family="exponential", strength_prior=prior, rng=1)
    assert_agrees(result, *quadrature(STRENGTHS, stats.expon, 1, {"scale": parts}))


@pytest.mark.parametrize(
    ("values", "family", "stress", "parts"),
    [
        (STRENGTHS, "weibull", 2, {"c": normals((0.5, 2, 0.01), (0.5, 4, 0.01)), "scale": uniforms((1, 1, 15))}),
        (
            STRENGTHS,
            stats.weibull_min,
            2,
            {"c": uniforms((0.5, 1, 1.5), (0.5, 4, 5)), "scale": normals((0.5, 5, 1e-4), (0.5, 7, 1e-4))},
        ),
        (BOLTS, "normal", 350, {"loc": uniforms((0.5, 370, 380), (0.5, 410, 411)), "scale": uniforms((1, 10, 30))}),
        (
            BOLTS,
            "gamma",
            350,
            {"a": normals((0.5, 100, 0.1), (0.5, 500, 0.1)), "scale": uniforms((0.05, 0.7, 0.9), (0.95, 0.9, 4.7))},
        ),
    ],
    ids=["two shapes", "four corners", "gapped and bounded", "two modes on a ridge"],
)
def test_priors_on_two_parameters(values, family, stress, parts):
    fitted = fit(values, family)
    priors = {name: mixture(each) for name, each in parts.items()}
    result = estimate(strength=fitted, stress=stress, strength_prior=priors, rng=1)
    assert_agrees(result, *quadrature(values, fitted.law.dist, stress, parts))


def test_a_ridge_too_narrow_to_search_is_noted():
    class NearlyAProduct(stats.rv_continuous):
        def _logpdf(self, x, a, b):
            return stats.norm.logpdf(x, a * b, 1e-4 * a)

    fitted = fit(stats.norm(10, 5e-4).ppf(MIDDLES[5::10]), NearlyAProduct(shapes="a, b"))
    pair = LawPair({"strength": fitted, "stress": 0})
    with pytest.warns(UserWarning, match="tied too closely"):
        _, notes = posterior_points(pair, {"strength": {"a": stats.gamma(5)}}, 100, np.random.default_rng(1))
    assert "may lack a part" in notes[0]


def test_a_likelihood_with_two_peaks():
    values = np.array([9.5, 10, 10.5, 39.4, 40, 40.6])
    parts = {"loc": uniforms((0.5, 0, 25), (0.5, 25, 50))}
    fitted = fit(values, stats.cauchy, fixed={"scale": 1})
    result = estimate(strength=fitted, stress=5, strength_prior={"loc": stats.uniform(0, 50)}, rng=1)
    assert_agrees(result, *quadrature(values, stats.cauchy, 5, parts))


def test_a_density_whose_weight_cannot_all_be_found_is_refused():
    prior = {"scale": by_density_alone(normals((0.5, 4.321, 1e-9), (0.5, 7, 1)))}
    with pytest.raises(ValueError, match="cannot serve as a prior"):
        estimate(strength=STRENGTHS, stress=1, strength_family="exponential", strength_prior=prior)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_named_familys_point_is_found_from_its_parameters(family):
    fitted = fit(STRENGTHS, family)
    points = fitted.point + np.array([[0], [0.3], [-0.7]])
    assert_allclose(fitted.coordinates.points_of(fitted.coordinates.values_of(points)), points, atol=1e-12)
