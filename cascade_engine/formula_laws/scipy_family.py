"""The SciPy family that `cascade.family` returns."""

import functools
import keyword
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from numpy import ndarray
from scipy import special

from cascade_engine import scipy_internals
from cascade_engine.errors import InputError
from cascade_engine.formula_laws.definition_checks import check_values, is_law
from cascade_engine.formula_laws.evaluation import at_points
from cascade_engine.formula_laws.far_tails import log_density_at_end
from cascade_engine.formula_laws.forms import LOWER, UPPER, Forms, table_of, tabulated
from cascade_engine.formula_laws.moments import Moments
from cascade_engine.formula_laws.tails_and_quantiles import bounded_tails, inverted, log_tail, quantile, tail
from cascade_engine.tails.law import Part
from cascade_engine.tails.scipy_laws import CheckedFamily
from cascade_engine.tails.standard_laws import Tails

TAKEN_NAMES = {"self", "loc", "scale", "size", "moments", "random_state"}  # by SciPy's own arguments


def argument_name(symbol: sympy.Symbol) -> str:
    """The symbol's name, made fit to be an argument in Python."""
    name = re.sub(r"\W", "", symbol.name)
    if not name or name[0].isdigit():
        return f"_{name}"
    return f"{name}_" if keyword.iskeyword(name) or name in TAKEN_NAMES else name


class FormulaFamily(CheckedFamily):
    """The methods with an underscore are the ones that SciPy asks of a subclass."""

    def __init__(self, forms: Forms, seed: Any = None) -> None:
        self.forms = forms
        self.shape_names = [argument_name(each) for each in forms.parameters]
        low, high = (float(end.expression) if end.expression.is_number else None for end in forms.support)
        shapes = ", ".join(self.shape_names) or None
        super().__init__(a=low, b=high, name=forms.name, shapes=shapes, seed=seed, momtype=0)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """SciPy stores what it found out about our methods, and an older pickle's methods were others."""
        super().__setstate__(state)
        FormulaFamily.__init__(self, self.forms, self.random_state)

    def _updated_ctor_param(self) -> dict[str, Any]:
        """A frozen law makes its own copy of the family from these."""
        return {"forms": self.forms, "seed": None}

    def _shape_info(self) -> list[Any]:
        infos = []
        for symbol, limits in zip(self.forms.parameters, self.forms.ranges, strict=True):
            inclusive = tuple(bool(np.isfinite(end) and (end or not symbol.is_nonzero)) for end in limits)
            infos.append(scipy_internals.shape_info(argument_name(symbol), limits, inclusive))
        return infos

    def freeze(self, *args: Any, **kwds: Any) -> Any:
        by_keyword = self.shape_names[len(args) :]
        for name in by_keyword:
            if name not in kwds and name.removesuffix("_") in kwds:  # "scale" must then mean the user's `scale_`
                kwds[name] = kwds.pop(name.removesuffix("_"))
        law = super().freeze(*args, **kwds)
        given = [*args[: self.numargs], *(kwds[name] for name in by_keyword)]
        shapes = [np.asarray(each, float) for each in given]
        if np.all(self.forms.allows(*shapes)):  # otherwise it gives NaN, as any SciPy law does
            check_values(self.forms, *shapes)
        return law

    @np.errstate(all="ignore")
    def logpdf_for_search(self, x: ndarray, /, loc: Any, scale: Any, **named_shapes: Any) -> ndarray:
        """`logpdf` for the steps of a fit: to six digits, and NaN where it has no value or would need mpmath.

        A search along an endless ridge would otherwise spend its time in mpmath, on laws that no data can tell apart.
        """
        shapes = [named_shapes[name] for name in self.shape_names]
        z = (x - loc) / scale
        low, high = self.forms.ends(*shapes)
        inside = self._argcheck(*shapes) & (low <= z) & (z <= high)
        return np.where(inside, self.forms.pdf.rough_logarithm(z, *shapes) - np.log(scale), np.nan)

    def fit(self, data: Any, *args: Any, **kwds: Any) -> tuple:
        """As in SciPy. Its own start would leave the units to `loc` and `scale`, and not to the formula."""
        is_started = len(args) >= self.numargs and {"loc", "scale"} <= set(kwds)
        if is_started or not self.numargs:
            return super().fit(data, *args, **kwds)
        *shapes, loc, scale = super().fit(data, *np.ones(self.numargs), loc=0, scale=1, floc=0, fscale=1)
        return super().fit(data, *args, *shapes[len(args) :], **{"loc": loc, "scale": scale} | kwds)

    def expect(
        self,
        func: Callable[[float], float] | None = None,
        args: tuple = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **options_of_quad: Any,
    ) -> float:
        """The mean of `func`, as in SciPy. Its quadrature would miss a narrow peak, so ours takes its place."""

        def at(z: float) -> float:
            x = loc + scale * z
            try:
                return x if func is None else func(x)
            except (ArithmeticError, ValueError):  # as from math.exp or math.log, far in a tail
                return np.nan

        bounds = [-np.inf if lb is None else lb, np.inf if ub is None else ub]
        if bounds[0] > bounds[1]:
            raise InputError(f"lb must not be over ub, but {lb} is over {ub}")
        low, high = self.logcdf(bounds, *args, loc, scale) - self.logsf(bounds, *args, loc, scale)
        if not low < high:  # no probability lies between them, or the parameters are invalid
            return 0.0 if low == high and not conditional else np.nan
        moments = self._moments(*args)
        mean = moments.mean_of(np.vectorize(at, otypes=[float]), low, high)
        return mean / moments.mean_of(np.ones_like, low, high) if conditional else mean

    @property
    def bounded_tails(self) -> Callable[..., tuple] | None:
        """A function for the two tails and their errors, or None if only the density has a formula."""
        return functools.partial(bounded_tails, self.forms) if self.forms.cdf else None

    def inverted(self, shapes: list[ndarray]) -> Tails:
        return inverted(self.forms, shapes)

    def table(self, *shapes: float) -> Tails:
        return tabulated(self.forms, *shapes)

    def _argcheck(self, *shapes: Any) -> Any:
        """Values at which the formula is no law are invalid, so that no fit can settle on them."""
        valid = np.array(self.forms.allows(*shapes))
        if valid.all():
            return is_law(self.forms, *shapes)
        valid[valid] = is_law(self.forms, *(np.broadcast_to(each, valid.shape)[valid] for each in shapes))
        return valid

    def _get_support(self, *shapes: Any) -> tuple[ndarray, ndarray]:
        return self.forms.ends(*shapes)

    def _pdf(self, x: ndarray, *shapes: ndarray) -> ndarray:
        values = self.forms.pdf.accurate(x, *shapes)
        if (undefined := np.isnan(values)).any():
            values[undefined] = np.exp(log_density_at_end(self.forms, *at_points(undefined, (x, *shapes))))
        return values

    def _logpdf(self, x: ndarray, *shapes: ndarray) -> ndarray:
        logs = self.forms.pdf.logarithm(x, *shapes)
        if (undefined := np.isnan(logs)).any():
            logs[undefined] = log_density_at_end(self.forms, *at_points(undefined, (x, *shapes)))
        return logs

    def _cdf(self, x: ndarray, *shapes: ndarray) -> ndarray:
        return tail(self.forms, LOWER, x, *shapes)

    def _sf(self, x: ndarray, *shapes: ndarray) -> ndarray:
        return tail(self.forms, UPPER, x, *shapes)

    def _logcdf(self, x: ndarray, *shapes: ndarray) -> ndarray:
        return log_tail(self.forms, LOWER, x, *shapes)

    def _logsf(self, x: ndarray, *shapes: ndarray) -> ndarray:
        return log_tail(self.forms, UPPER, x, *shapes)

    def _ppf(self, p: ndarray, *shapes: ndarray) -> ndarray:
        return quantile(self.forms, special.logit(p), *shapes)

    def _isf(self, p: ndarray, *shapes: ndarray) -> ndarray:
        return quantile(self.forms, -special.logit(p), *shapes)

    def _rvs(self, *shapes: ndarray, size: tuple[int, ...], random_state: np.random.Generator) -> ndarray:
        standard = self.inverted if self.forms.cdf else functools.partial(table_of, self.forms)
        part = Part(standard, tuple(np.asarray(each, float) for each in shapes), vectorised=bool(self.forms.cdf))
        return part.sample_at(np.asarray(random_state.logistic(size=size)))

    @np.errstate(all="ignore")
    def _munp(self, order: int, *shapes: ndarray) -> ndarray:
        def of_one_law(order: int, *one: float) -> float:
            return self._moments(*one).mean_of(lambda x: x**order)

        return np.vectorize(of_one_law, [float])(order, *shapes)

    @np.errstate(all="ignore")
    def _stats(self, *shapes: ndarray, moments: str = "mv") -> tuple[ndarray, ...]:
        def of_one_law(wanted: str, *one: float) -> tuple[float, ...]:
            return self._moments(*one).standardized(wanted)

        return np.vectorize(of_one_law, [float] * 4)(moments, *shapes)

    def _entropy(self, *shapes: Any) -> float:
        return -self._moments(*shapes).mean_of(lambda x: self._logpdf(x, *shapes))

    def _moments(self, *shapes: Any) -> Moments:
        return _moments_of(self.forms, *map(float, shapes))


@functools.lru_cache(maxsize=16)
def _moments_of(forms: Forms, *shapes: float) -> Moments:
    """One law's moments mostly ask for the same quantiles, so they are kept."""
    return Moments(forms.name, lambda t: quantile(forms, t, *shapes), forms.ends(*shapes))
