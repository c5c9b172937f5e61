"""Check whatever the user calls a law, and turn it into a `Law`."""

import functools
import inspect
import numbers
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special, stats

from cascade_engine import scipy_internals
from cascade_engine.arguments import real_array
from cascade_engine.tails.law import Law, Part, Shape
from cascade_engine.tails.scipy_laws import from_frozen
from cascade_engine.tails.standard_laws import Atoms, Tails
from cascade_engine.tails.tabulated import integer_atoms, refuse_if_slow, tabulate

_CONSTANT = Atoms(np.zeros(1), np.ones(1))


def as_law(law: Any, argument: str) -> Law:
    """Check a law that the user gave as `argument`, and adapt it."""
    if isinstance(law, stats.rv_histogram) or (isinstance(law, stats.rv_discrete) and hasattr(law, "xk")):
        law = law()  # these have no parameters left to freeze
    elif _lost_by_freezing(law) and not law.numargs:
        family = law
        law = law()
        law.dist = family
        return from_frozen(law, argument)
    elif getattr(getattr(law, "dist", None), "name", "") == "poisson_binom":  # its one parameter is a whole list
        if np.ndim(law.mean()) or np.isnan(law.mean()):
            raise ValueError(f"{argument} (poisson_binom) must have one list of valid probabilities")
        values = np.arange(law.support()[0], law.support()[1] + 1)
        law = stats.rv_discrete(values=(values, law.pmf(values)))()
    if isinstance(law, stats.rv_continuous | stats.rv_discrete | type):
        raise TypeError(f"{argument} is a family of laws: freeze it with its parameters, as in stats.norm(400, 30)")
    if isinstance(getattr(law, "dist", None), stats.rv_continuous | stats.rv_discrete):
        if lost := _lost_by_freezing(law.dist):
            warnings.warn(
                f"SciPy drops a constructor's arguments when it freezes a law, so {argument} has the default for "
                f"{', '.join(lost)}. Make each a shape parameter, or pass a law that has none unfrozen",
                stacklevel=2,
            )
        return from_frozen(law, argument)
    if hasattr(law, "iccdf"):
        return _newer_kind(law, argument)
    if hasattr(law, "log_likelihood"):
        raise TypeError(
            f"{argument} is a fit: pass its `.law` to take that law as exact, "
            "or pass one fit as the strength of cascade.estimate for an interval"
        )
    if isinstance(law, list | tuple) or not (isinstance(law, numbers.Real) or hasattr(law, "__array__")):
        raise TypeError(f"{argument} must be one SciPy law or a number, not {law!r:.60}")
    value = real_array(law, argument)
    if not np.isfinite(value).all():
        raise ValueError(f"{argument} must be finite")
    part = Part(lambda: _CONSTANT, loc=value)
    name = f"{argument} (a constant)"
    return Law(name, value.shape, [part], lambda size, rng: value, part.sample_at, lambda: [value], discrete=True)


def _lost_by_freezing(family: Any) -> list[str]:
    """The arguments of a subclass's own constructor, which SciPy calls again without them."""
    if not isinstance(family, stats.rv_continuous) or type(family).__init__ is stats.rv_continuous.__init__:
        return []
    arguments = inspect.signature(type(family).__init__).parameters.values()
    kept = scipy_internals.constructor_arguments(family)
    return [each.name for each in arguments if each.default is not each.empty and each.name not in kept]


def _newer_kind(law: Any, argument: str) -> Law:
    name = f"{argument} ({type(law).__name__})"
    low, high = law.support()
    if np.isnan(low).any() or np.isnan(high).any():
        raise ValueError(f"{name} has invalid parameters")
    shape = np.shape(low)
    discrete = any(base.__name__ == "DiscreteDistribution" for base in type(law).__mro__)

    def tabulated(index: int) -> Tails:
        one = _element(law, shape, index, name) if shape else law
        ends = (float(one.support()[0]), float(one.support()[1]))
        if discrete:
            return integer_atoms(name, one.pmf, ends, one.median())
        refuse_if_slow(str(one).partition("(")[0], name)
        return tabulate(name, ends, one.pdf, (one.cdf, one.ccdf), compare=scipy_internals.has_users_cdf(law))

    if isinstance(law, stats.Mixture):
        parts = [
            replace(part, weight=weight * part.weight)
            for component, weight in zip(law.components, law.weights, strict=True)
            for part in as_law(component, argument).parts
        ]
    elif (standard := scipy_internals.before_shift_and_scale(law)) is not None and np.all(law.scale > 0):
        inner = as_law(standard, argument).parts
        parts = [replace(part, loc=law.loc + law.scale * part.loc, scale=law.scale * part.scale) for part in inner]
    elif isinstance(law, stats.Normal):
        parts = as_law(stats.norm(law.mu, law.sigma), argument).parts
    elif isinstance(law, stats.Uniform):
        parts = as_law(stats.uniform(law.a, law.b - law.a), argument).parts
    else:
        parts = [Part(functools.lru_cache(maxsize=256)(tabulated), (np.arange(np.size(low)).reshape(shape),))]

    def draw(size: Shape, rng: np.random.Generator) -> ndarray:
        # sample() puts the law's own axes last, so the axes that it broadcasts along are drawn first.
        padded = (1,) * (len(size) - len(shape)) + shape
        free = [axis for axis, length in enumerate(padded) if length == 1]
        fixed = [axis for axis in range(len(size)) if axis not in free]
        values = np.asarray(law.sample(tuple(size[axis] for axis in free), rng=rng))
        return values.reshape([size[axis] for axis in free + fixed]).transpose(np.argsort(free + fixed))

    def sample_at(t: ndarray) -> ndarray:
        if not parts[1:]:
            return parts[0].sample_at(t)
        values = np.empty(t.shape)
        lower = t < 0
        values[lower] = law.icdf(special.expit(t[lower]))
        values[~lower] = law.iccdf(special.expit(-t[~lower]))
        return values

    def fingerprint() -> list:  # its parameters are private, so it is known by some of its points
        if parts[1:]:
            components = [each for one in law.components for each in as_law(one, argument).fingerprint()]
            return [*components, *law.weights]
        points = [law.icdf(chance) for chance in (0.01, 0.3, 0.6, 0.99)]
        return [type(law), *map(np.asarray, (*points, *map(law.cdf, points)))]

    return Law(name, shape, parts, draw, sample_at, fingerprint, discrete)


def _element(law: Any, shape: Shape, index: int, name: str) -> Any:
    """One law out of an array of the newer kind. SciPy has no public way to index them, so check the result."""
    one = scipy_internals.with_parameters(law, lambda values: np.broadcast_to(values, shape).flat[index])
    probe = one.icdf(0.3)
    if not np.isclose(one.cdf(probe), law.cdf(probe).flat[index], rtol=1e-9):
        raise TypeError(f"{name} cannot take arrays with this version of SciPy: use a frozen law")
    return one
