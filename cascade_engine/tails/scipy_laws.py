"""A frozen SciPy law, or a user's subclass of one, as a `Law`."""

import functools
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special, stats

from cascade_engine import scipy_internals
from cascade_engine.arguments import real_array
from cascade_engine.errors import AccuracyError
from cascade_engine.tails.consistency import RELATIVE, NotALaw, check_draws, check_quantiles, check_tails
from cascade_engine.tails.inversion import DRAWS_WORTH_A_TABLE, NumericalInverse
from cascade_engine.tails.law import Law, Part, Shape
from cascade_engine.tails.own_formulas import OwnFormulas
from cascade_engine.tails.standard_laws import EPS, Atoms, ScipyTails, Tails
from cascade_engine.tails.tabulated import integer_atoms, refuse_if_slow, tabulate

# tests/engine/tails/test_laws.py checks each of these against its own density, far into both tails.
_ACCURATE_NAMES = """arcsine cauchy chi2 dweibull expon gamma genextreme genpareto gumbel_l gumbel_r invgamma
    invweibull laplace logistic lognorm lomax norm pareto rayleigh uniform weibull_min"""
ACCURATE = {type(getattr(stats, name)) for name in _ACCURATE_NAMES.split()}
LARGEST_GAMMA_SHAPE = 1e5  # past it, SciPy's incomplete gamma function loses the lower tail
# For each value of their distribution function, SciPy integrates or sums a series.
SLOW_CDF = "genhyperbolic geninvgauss ksone kstwo levy_stable norminvgauss skewnorm studentized_range"
FEW_TABLES = 8


def accurate_in_both_tails(family: type) -> type:
    """Mark a family whose own four functions keep their digits. A subclass does not inherit the mark."""
    ACCURATE.add(family)
    return family


class CheckedFamily(stats.rv_continuous):
    """A family whose forms are known to agree, and which makes its own tails."""

    forms: Any  # its `cdf` is None if only the density is known
    table: Callable[..., Tails]  # one law, from its density
    inverted: Callable[[list[ndarray]], Tails]  # an array of laws, from the two tails


def from_frozen(law: Any, argument: str) -> Law:
    family = law.dist
    name = f"{argument} ({type(family).__name__ if family.name == 'Distribution' else family.name})"
    values, shape = _checked_parameters(law, name)
    *shapes, loc, scale = values
    unsound = family.name in ("gamma", "chi2", "invgamma") and bool(np.any(shapes[0] > LARGEST_GAMMA_SHAPE))
    frozen = _Frozen(law, name, values, unsound)
    if type(family) in ACCURATE and not unsound:
        standard = functools.partial(ScipyTails, family)
        return frozen.law(shape, Part(standard, tuple(shapes), loc, scale, vectorised=True))
    if not (frozen.discrete or frozen.defines("_pdf", "pdf", "_logpdf", "_cdf", "cdf")):
        raise TypeError(f"{name} defines neither a density nor a distribution function")
    tables = Part(functools.lru_cache(maxsize=256)(frozen.table), tuple(shapes), loc, scale)
    if isinstance(family, CheckedFamily) and family.forms.cdf:
        quick = frozen.law(shape, replace(tables, standard=family.inverted, vectorised=True))
        return replace(quick, fallback=frozen.law(shape, tables))
    careful = frozen.law(shape, tables)
    if not (shape and frozen.has_formulas):
        return careful
    by_formulas = replace(tables, standard=functools.partial(OwnFormulas, family), vectorised=True)
    return replace(careful, rough=replace(careful, parts=[by_formulas], fallback=careful))


def parameters_of(law: Any) -> dict[str, Any]:
    """The parameters of a frozen law by name: its shapes, then "loc" and "scale"."""
    parameters = dict.fromkeys(shape_names(law.dist)) | {"loc": 0, "scale": 1}
    parameters.update(zip(parameters, law.args, strict=False), **law.kwds)
    return parameters


def shape_names(distribution: Any) -> list[str]:
    return (getattr(distribution, "shapes", None) or "").replace(",", " ").split()


def _checked_parameters(law: Any, name: str) -> tuple[list[ndarray], Shape]:
    values = [real_array(value, f"a parameter of {name}") for value in parameters_of(law).values()]
    *shapes, loc, scale = values
    try:
        shape = np.broadcast(*values).shape
    except ValueError:
        raise ValueError(f"the parameters of {name} have shapes that do not broadcast") from None
    valid = (scale > 0) & scipy_internals.allows(law.dist, *shapes)
    for value in values if type(law.dist) in ACCURATE else (loc, scale):
        valid = valid & np.isfinite(value)
    if np.count_nonzero(valid) < np.size(valid):
        raise ValueError(f"{name} has invalid parameters")
    return values, shape


@dataclass
class _Frozen:
    given: Any
    name: str
    values: list[ndarray]  # the shapes, the location and the scale
    unsound: bool  # its own distribution function loses digits
    checked: bool = False

    @property
    def discrete(self) -> bool:
        return isinstance(self.given.dist, stats.rv_discrete)

    def defines(self, *methods: str) -> bool:
        return scipy_internals.overrides(self.given.dist, *methods)

    @property
    def has_formulas(self) -> bool:
        """Whether the density and the distribution function are both quick to evaluate."""
        family = self.given.dist
        if self.discrete or isinstance(family, CheckedFamily) or family.name in SLOW_CDF.split():
            return False
        return self.defines("_cdf", "cdf") and self.defines("_pdf", "pdf")

    def law(self, shape: Shape, part: Part) -> Law:
        draw = functools.partial(self._draw, part)
        sample_at = functools.partial(self._sample_at, part)
        return Law(self.name, shape, [part], draw, sample_at, self._fingerprint, self.discrete)

    def table(self, *shapes: float) -> Tails:
        """The standard law at one value of the shape parameters."""
        family = self.given.dist
        if isinstance(family, CheckedFamily):
            return family.table(*shapes)
        ends = family.support(*shapes)
        if self.discrete and hasattr(family, "xk"):
            return Atoms(family.xk.astype(float), family.pk)
        if self.discrete:
            atoms = integer_atoms(self.name, lambda x: family.pmf(x, *shapes), ends, family.median(*shapes))
            if self._is_users and self.defines("_cdf", "_sf"):
                both = lambda x: family.cdf(x, *shapes), lambda x: family.sf(x, *shapes)
                check_tails(self.name, "pmf", atoms.values, atoms.below[1:], RELATIVE / 2 + atoms.imbalance, both)
            return atoms
        refuse_if_slow(family.name, self.name)

        def own(method: str, *overridden: str) -> Any:
            return (lambda z: getattr(family, method)(z, *shapes)) if self.defines(*overridden) else None

        pdf = own("pdf", "_pdf", "pdf")
        logpdf = own("logpdf", "_logpdf")
        pdf = pdf or (logpdf and (lambda z: np.exp(logpdf(z))))
        if self.unsound:
            return tabulate(self.name, ends, pdf, None)
        tails = own("cdf", "_cdf", "cdf"), own("sf", "_cdf", "cdf", "_sf", "sf")
        if tails[0] is None and tails[1] is not None:  # SciPy would integrate the density for each point
            tails = (lambda z, sf=tails[1]: 1 - sf(z)), tails[1]
        table = tabulate(self.name, ends, pdf, tails if tails[0] else None, compare=self._is_users)
        if self._is_users and (ppf := own("ppf", "_ppf")):
            check_quantiles(self.name, table, ppf)
        return table

    @property
    def _is_users(self) -> bool:
        kind = type(self.given.dist)
        return not (kind.__module__.startswith("scipy.") or kind in ACCURATE or issubclass(kind, CheckedFamily))

    def _draw(self, part: Part, size: Shape, rng: np.random.Generator) -> ndarray:
        family = self.given.dist
        if self.discrete and hasattr(family, "xk"):  # SciPy's own sampler rounds the values to integers
            return part.loc + rng.choice(family.xk, size, p=family.pk / family.pk.sum())
        if self.discrete or (self.defines("_rvs", "_ppf") and not isinstance(family, CheckedFamily)):
            self._check_forms()
            return self.given.rvs(size=size, random_state=rng)
        return self._sample_at(part, special.logit(rng.random(size)))  # SciPy would solve an equation for each draw

    def _sample_at(self, part: Part, t: ndarray) -> ndarray:
        tables = math.prod(np.broadcast_shapes(*(value.shape for value in part.shapes)))
        if part.vectorised or self.discrete or tables <= max(FEW_TABLES, t.size / DRAWS_WORTH_A_TABLE / 8):
            return part.sample_at(t)
        if not self.defines("_cdf") or isinstance(self.given.dist, CheckedFamily):
            return part.sample_at(t)
        self._check_forms()
        return replace(part, standard=self._inverted, vectorised=True).sample_at(t)

    def _inverted(self, shapes: list[ndarray]) -> NumericalInverse:
        family = self.given.dist
        cdf, sf, pdf = (scipy_internals.unchecked(family, method) for method in ("cdf", "sf", "pdf"))

        def bounded_tails(z: ndarray, *shapes: ndarray) -> tuple[ndarray, ndarray, ndarray, ndarray]:
            rounding = np.full(z.shape, 4 * EPS)
            return cdf(z, *shapes), sf(z, *shapes), rounding, rounding

        support = functools.partial(scipy_internals.standard_support, family)
        return NumericalInverse(bounded_tails, pdf, support, shapes)

    def _check_forms(self) -> None:
        """Making a table compares a law's forms. One, before the first draw, is enough to find a misprint."""
        if self.checked or not self._is_users:
            return
        shapes = [value.item(-1) for value in self.values[:-2]]
        try:
            with np.errstate(all="ignore"):
                table = self.table(*shapes)
                if self.defines("_rvs") and not self.discrete:
                    check_draws(self.name, table, self.given.dist.rvs(*shapes, size=5_000, random_state=0))
        except AccuracyError as error:  # a law that cannot be integrated can still be drawn from
            if isinstance(error, NotALaw):
                raise
        self.checked = True

    def _fingerprint(self) -> list:
        return [type(self.given.dist), self._made_from, *self.values]

    @functools.cached_property
    def _made_from(self) -> str:
        family = self.given.dist
        made_from: dict[str, Any] = {
            key: value for key, value in vars(family).items() if isinstance(value, float | int | ndarray)
        }
        if scipy_internals.overrides(family, "__init__"):
            made_from |= scipy_internals.constructor_arguments(family) | {"seed": None}
        with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
            return repr(made_from)
