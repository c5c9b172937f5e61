"""A frozen SciPy law, or a user's subclass of one, as a `Law`."""

import functools
import sys
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special, stats

from cascade.numerics.arguments import real_array
from cascade.numerics.law import Law, Part, Shape
from cascade.numerics.tabulated import integer_atoms, tabulate
from cascade.numerics.tails import Atoms, Formulas, Tails

# tests/numerics/test_laws.py checks each of these against its own density, far into both tails.
_ACCURATE_NAMES = """arcsine cauchy chi2 dweibull expon gamma genextreme genpareto gumbel_l gumbel_r invgamma
    invweibull laplace logistic lognorm lomax norm pareto rayleigh uniform weibull_min"""
ACCURATE = {type(getattr(stats, name)) for name in _ACCURATE_NAMES.split()}
LARGEST_GAMMA_SHAPE = 1e5  # past it, SciPy's incomplete gamma function loses the lower tail


def accurate_in_both_tails(family: type) -> type:
    """Mark a family whose own four functions keep their digits. A subclass does not inherit the mark."""
    ACCURATE.add(family)
    return family


def from_frozen(law: Any, argument: str) -> Law:
    family = law.dist
    name = f"{argument} ({type(family).__name__ if family.name == 'Distribution' else family.name})"
    shapes, loc, scale = family._parse_args(*law.args, **law.kwds)
    *shapes, loc, scale = values = [real_array(value, f"a parameter of {name}") for value in (*shapes, loc, scale)]
    try:
        shape = np.broadcast_shapes(*(value.shape for value in values))
    except ValueError:
        raise ValueError(f"the parameters of {name} have shapes that do not broadcast") from None
    finite = np.isfinite(loc).all() and np.isfinite(scale).all()
    accurate = type(family) in ACCURATE
    bounded = not accurate or all(np.isfinite(value).all() for value in shapes)
    if not (finite and bounded and np.all(scale > 0) and np.all(family._argcheck(*shapes))):
        raise ValueError(f"{name} has invalid parameters")
    unsound = family.name in ("gamma", "chi2", "invgamma") and np.any(shapes[0] > LARGEST_GAMMA_SHAPE)
    accurate = accurate and not unsound

    def overrides(*methods: str) -> bool:
        return any(getattr(type(family), each) is not getattr(stats.rv_continuous, each) for each in methods)

    @functools.lru_cache(maxsize=256)
    def tabulated(*shapes: float) -> Tails:
        ends = family.support(*shapes)
        if isinstance(family, stats.rv_discrete):
            if hasattr(family, "xk"):
                return Atoms(family.xk.astype(float), family.pk)
            return integer_atoms(name, lambda x: family.pmf(x, *shapes), ends, family.median(*shapes))
        pdf = (lambda z: family.pdf(z, *shapes)) if overrides("_pdf", "pdf") else None
        if pdf is None and overrides("_logpdf"):
            pdf = lambda z: np.exp(family.logpdf(z, *shapes))  # noqa: E731
        own = (lambda z: family.cdf(z, *shapes), lambda z: family.sf(z, *shapes))
        return tabulate(name, ends, pdf, own if overrides("_cdf", "cdf") and not unsound else None)

    discrete = isinstance(family, stats.rv_discrete)
    if not discrete and not overrides("_pdf", "pdf", "_logpdf", "_cdf", "cdf"):
        raise TypeError(f"{name} defines neither a density nor a distribution function")

    def draw(size: Shape, rng: np.random.Generator) -> ndarray:
        if discrete and hasattr(family, "xk"):  # SciPy's own sampler rounds the values to integers
            return loc + rng.choice(family.xk, size, p=family.pk / family.pk.sum())
        if discrete or overrides("_rvs", "_ppf"):
            return law.rvs(size=size, random_state=rng)
        return part.sample_at(special.logit(rng.random(size)))  # SciPy would solve an equation for every draw

    def fingerprint() -> list:
        made_from = {key: value for key, value in family._updated_ctor_param().items() if key != "seed"}
        with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
            return [type(family), repr(made_from), *values]

    standard = functools.partial(Formulas, family) if accurate else tabulated
    part = Part(standard, tuple(shapes), loc, scale, vectorised=accurate)
    return Law(name, shape, [part], draw, part.sample_at, fingerprint, discrete)
