"""Coordinates for any SciPy family: which parameters are fitted, which are positive, and where to start."""

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import integrate, stats

from cascade_engine import scipy_internals
from cascade_engine.errors import InputError
from cascade_engine.fitting.coordinates import STANDARD, Coordinates
from cascade_engine.fitting.named_families import FORMULAS, NamedFamily
from cascade_engine.fitting.samples import Sample, refuse_without_maximum
from cascade_engine.tails.scipy_laws import shape_names

GUESSES = 1024
GUESS_SCATTER = 1.2  # of the logarithm of a guess
LOCATION_LIKE = 0.1  # the share of a shape's guesses that take it for a location
INTEGRALS_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class AnyCoordinates(Coordinates):
    """Each coordinate is a parameter, or its logarithm where the parameter must be positive."""

    name: str
    distribution: Any
    names: tuple[str, ...]
    fixed: dict[str, float]
    logged: ndarray
    units: ndarray

    def arguments(self, points: ndarray) -> dict[str, ndarray]:
        return {
            name: np.exp(points[..., index]) if self.logged[index] else points[..., index]
            for index, name in enumerate(self.names)
        }

    def log_density(self, x: ndarray, points: ndarray) -> ndarray:
        family = self.distribution
        logpdf = getattr(family, "logpdf_for_search", partial(_logpdf, family))
        try:
            return logpdf(x, **self.arguments(points[..., None, :]), **self.fixed)
        except OverflowError:  # a few of SciPy's families raise it, so one wild guess would stop them all
            if points.ndim == 1:
                return np.full(np.shape(x), -np.inf)
            rows = np.broadcast_to(x, (*points.shape[:-1], x.shape[-1]))
            return np.array([self.log_density(*each) for each in zip(rows, points, strict=True)])

    def _log_tail(self, x: ndarray, points: ndarray, upper: bool) -> ndarray:
        """Not by SciPy's `logcdf` and `logsf`, which may solve for the median at every single value."""
        family = self.distribution
        arguments: dict[str, Any] = {**self.arguments(points[..., None, :]), **self.fixed}
        if _has_tails(family):
            return np.log((family.sf if upper else family.cdf)(x, **arguments))
        z = (x - arguments["loc"]) / arguments["scale"]
        below = _integrated(family, z, [arguments[name] for name in shape_names(family)])
        return np.log(1 - below if upper else below)

    def log_survival(self, x: ndarray, points: ndarray) -> ndarray:
        return self._log_tail(x, points, upper=True)

    def log_cumulative(self, x: ndarray, points: ndarray) -> ndarray:
        return self._log_tail(x, points, upper=False)


def _logpdf(family: Any, x: ndarray, /, loc: Any, scale: Any, **named_shapes: Any) -> ndarray:
    """SciPy's `logpdf` copies each shape for every value, and that takes most of its time. Its formulas need no copies.

    A user's subclass may need them. And SciPy alone knows which families give a density at an end of the support.
    """
    by_scipy = partial(family.logpdf, x, **named_shapes, loc=loc, scale=scale)
    if not _is_scipys(family) or scipy_internals.overrides(family, "logpdf"):
        return by_scipy()
    shapes = [np.asarray(named_shapes[name]) for name in shape_names(family)]
    if not np.all(scipy_internals.allows(family, *shapes) & (scale > 0)):
        return by_scipy()
    z = (x - loc) / scale
    low, high = scipy_internals.standard_support(family, *shapes)
    if ((z == low) | (z == high)).any():
        return by_scipy()
    logs = scipy_internals.unchecked(family, "logpdf")(z.clip(low, high), *shapes) - np.log(scale)
    return np.where((z < low) | (z > high), -np.inf, logs)


def _is_scipys(family: Any) -> bool:
    return type(getattr(stats, family.name, None)) is type(family)


def _has_tails(family: Any) -> bool:
    """Whether the distribution function is a formula. `cascade.family` says so by `bounded_tails`."""
    return scipy_internals.overrides(family, "_cdf", "cdf") and getattr(family, "bounded_tails", True) is not None


def _integrated(family: Any, z: ndarray, shapes: list[ndarray]) -> ndarray:
    """The distribution function of a family that has only a density. SciPy would integrate value by value."""

    def density(z: ndarray, *shapes: ndarray) -> ndarray:
        return np.exp(family.logpdf(z, *shapes))  # a subclass may give only the logarithm

    low, high = family.support(*shapes)
    arrays = np.broadcast_arrays(low, np.clip(z, low, high), *shapes)
    blocks = np.array_split(np.reshape(arrays, (len(arrays), -1)), 1 + arrays[0].size // INTEGRALS_AT_ONCE, axis=1)
    parts = [
        integrate.tanhsinh(density, a, b, args=tuple(rest), minlevel=3, maxlevel=7).integral
        for a, b, *rest in blocks
    ]
    return np.concatenate(parts).reshape(arrays[0].shape).clip(0, 1)


def _fitted_by_default(family: Any) -> list[str]:
    """The shapes; and a scale and a location where the family's author left them to SciPy."""
    if isinstance(family, NamedFamily):
        return list(FORMULAS[family.name].arguments(0.0, 0.0))
    shapes = shape_names(family)
    if shapes and (not _is_scipys(family) or (family.a, family.b) == (0, 1)):
        return shapes
    return [*shapes, "scale"] if family.a >= 0 or family.b <= 0 else [*shapes, "loc", "scale"]


def parameter_name(given: Any) -> str:
    """The name itself, or the one that `cascade.family` gives to a SymPy symbol."""
    if not getattr(given, "is_Symbol", False):
        return given
    from cascade_engine.formula_laws.scipy_family import argument_name  # it loads SymPy

    return argument_name(given)


def own_name(given: Any, family: Any, beside: Iterable[Any] = ()) -> str:
    """`cascade.family` calls a user's "scale" `scale_`. Unless that is named `beside` it, "scale" means the user's."""
    name = parameter_name(given)
    renamed = f"{name}_" in shape_names(family) and f"{name}_" not in beside
    return f"{name}_" if renamed else name


def _held(family: Any, every: list[str], fixed: Mapping[str, float], free: Iterable[str]) -> dict[str, float]:
    if not isinstance(fixed, Mapping):
        raise TypeError(f"fixed parameters are given as a dictionary, such as {{'c': 2}}, not {fixed!r:.60}")
    fixed = {own_name(name, family, fixed): value for name, value in fixed.items()}
    free = [own_name(name, family, free) for name in free]
    for name in (*fixed, *free):
        if name not in every:
            raise InputError(f"{family_name(family)} has no parameter {name!r}: it has {', '.join(every)}")
        if name in fixed and name in free:
            raise InputError(f"{name} cannot be both fixed and fitted")
        if name in fixed and not (isinstance(fixed[name], numbers.Real) and math.isfinite(fixed[name])):
            raise InputError(f"{name} must be fixed at one finite number, not {fixed[name]!r:.60}")
    fitted = {*_fitted_by_default(family), *free}
    held = {name: value for name, value in STANDARD.items() if name not in fitted}
    held |= {name: float(value) for name, value in fixed.items()}
    if len(held) == len(every):
        raise InputError(f"every parameter of {family_name(family)} is fixed, so there is nothing to fit")
    return held


def family_name(family: Any) -> str:
    if not isinstance(family, NamedFamily | stats.rv_continuous):
        return str(family)
    return type(family).__name__ if family.name == "Distribution" else family.name


def held_text(held: Mapping[str, float]) -> str:
    equations = [f"{name} = {value:g}" for name, value in held.items()]
    return f", with {' and '.join(equations)}" if held else ""


def _guesses(names: tuple[str, ...], values: ndarray, spread: float) -> ndarray:
    """Parameters of many sizes and both signs, since a shape may be a rate, a mean or a power of either."""
    rng = np.random.default_rng(0)
    middle = np.median(values)
    size = max(abs(middle), spread)

    def around(*choices: float) -> ndarray:
        return rng.choice(choices, GUESSES) * np.exp(rng.normal(0, GUESS_SCATTER, GUESSES))

    def guess(name: str) -> ndarray:
        if name == "scale":
            return around(size, spread, abs(middle) or size)
        if name == "loc":
            return rng.choice([middle, values.min()], GUESSES) - around(spread, spread / 10, size)
        sized = around(1, 1, 1, -1, size, -size, 1 / size, spread, size**2, size**-2, size / spread)
        return np.where(rng.random(GUESSES) < LOCATION_LIKE, rng.choice([middle, np.log(size)], GUESSES), sized)

    return np.column_stack([guess(name) for name in names])


def any_coordinates(
    family: Any, sample: Sample, fixed: Mapping[str, float], free: Iterable[str]
) -> tuple[AnyCoordinates, ndarray]:
    """The coordinates, and points among which to look for a start."""
    name = family_name(family)
    distribution = family.distribution if isinstance(family, NamedFamily) else family
    every = [*shape_names(distribution), "loc", "scale"]
    held = _held(family, every, fixed, free)
    names = tuple(each for each in every if each not in held)
    refuse_without_maximum(sample, name, len(names))

    values = np.concatenate([sample.typical(), sample.right])
    spread = np.abs(values - np.median(values)).mean() or abs(values[0]) or 1.0
    guesses = _guesses(names, values, spread)
    support = distribution.support(**dict(zip(names, guesses.T, strict=True)), **held)
    valid = np.broadcast_to(~np.isnan(support[0]), GUESSES)
    if not valid.any():
        raise InputError(
            f"no valid {name} law was found{held_text(held)}: check what is fixed, and fix any whole-number parameter"
        )
    guesses = guesses[valid]
    starts, ends = (np.broadcast_to(each, GUESSES)[valid] for each in support)
    _refuse_outside_support(sample, starts, ends, name, held)

    is_location = np.array(names) == "loc"
    logged = (guesses > 0).all(axis=0) & ~is_location
    guesses[:, logged] = np.log(guesses[:, logged])
    units = np.where(logged, 1.0, np.where(is_location, spread, max(1.0, spread)))
    return AnyCoordinates(name, distribution, names, held, logged, units), guesses


def _refuse_outside_support(
    sample: Sample, starts: ndarray, ends: ndarray, name: str, held: Mapping[str, float]
) -> None:
    """Name a value that lies past an end of the support, if that end is the same for every guess."""
    lows, highs = sample.bounds()
    if starts.min() == starts.max() > highs.min():
        raise sample.impossible(highs.min(), f"the {name} law starts at {starts[0]:g}{held_text(held)}")
    if ends.min() == ends.max() < lows.max():
        raise sample.impossible(lows.max(), f"the {name} law ends at {ends[0]:g}{held_text(held)}")


def holding(coordinates: AnyCoordinates, index: int, value: float) -> AnyCoordinates:
    """The same coordinates, less one whose parameter is now held at `value`."""
    return replace(
        coordinates,
        names=coordinates.names[:index] + coordinates.names[index + 1 :],
        fixed=coordinates.fixed | {coordinates.names[index]: value},
        logged=np.delete(coordinates.logged, index),
        units=np.delete(coordinates.units, index),
    )
