"""The SciPy family that `cascade.family` returns."""

import contextlib
import functools
import keyword
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from numpy import ndarray
from scipy import special
from scipy.stats._distn_infrastructure import _ShapeInfo

from cascade_engine.errors import AccuracyError, InputError
from cascade_engine.formula_laws.definition_checks import check_values, is_law
from cascade_engine.formula_laws.evaluation import at_points, evaluate
from cascade_engine.formula_laws.far_tails import far_quantile, log_far_tail
from cascade_engine.formula_laws.forms import Forms, table_of, tabulated
from cascade_engine.formula_laws.moments import Moments
from cascade_engine.tails.inversion import NumericalInverse
from cascade_engine.tails.law import Part
from cascade_engine.tails.scipy_laws import CheckedFamily
from cascade_engine.tails.standard_laws import NO_ROWS, Tails

TAKEN_NAMES = {"self", "loc", "scale", "size", "moments", "random_state"}  # by SciPy's own arguments
LOWER, UPPER = 0, 1  # the two tails
SMALLEST_IN_TABLE = 1e-100  # a table of the density leaves out tails that are not far below this


def argument_name(symbol: sympy.Symbol) -> str:
    name = re.sub(r"^(?=\d)|^$", "_", re.sub(r"\W", "", symbol.name))
    return f"{name}_" if keyword.iskeyword(name) or name in TAKEN_NAMES else name


class FormulaFamily(CheckedFamily):
    """The methods with an underscore are the ones that SciPy asks of a subclass."""

    def __init__(self, forms: Forms, seed: Any = None) -> None:
        self.forms = forms
        low, high = (float(end.expression) if end.expression.is_number else None for end in forms.support)
        shapes = ", ".join(map(argument_name, forms.parameters)) or None
        super().__init__(a=low, b=high, name=forms.name, shapes=shapes, seed=seed, momtype=0)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state | {"_stats_has_moments": True})  # an older pickle says False

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {"forms": self.forms, "seed": self._ctor_param["seed"]}

    def _construct_argparser(self, meths_to_inspect: list, **options: Any) -> None:
        # SciPy would look for the shapes in the methods' signatures, and refuses *shapes even where there are none.
        super()._construct_argparser([], **options)

    def freeze(self, *args: Any, **kwds: Any) -> Any:
        for name in map(argument_name, self.forms.parameters[len(args) :]):
            if name not in kwds and name.removesuffix("_") in kwds:  # "scale" must then mean the user's `scale_`
                kwds[name] = kwds.pop(name.removesuffix("_"))
        shapes = [np.asarray(each, float) for each in self._parse_args(*args, **kwds)[0]]
        if np.all(self._in_ranges(*shapes)):  # otherwise it gives NaN, as any SciPy law does
            check_values(self.forms, *shapes)
        return super().freeze(*args, **kwds)

    def _shape_info(self) -> list[_ShapeInfo]:
        infos = []
        for symbol, limits in zip(self.forms.parameters, self.forms.ranges, strict=True):
            inclusive = tuple(bool(np.isfinite(end) and (end or not symbol.is_nonzero)) for end in limits)
            infos.append(_ShapeInfo(argument_name(symbol), False, limits, inclusive))
        return infos

    def _argcheck(self, *shapes: Any) -> Any:
        """Values at which the formula is no law are invalid, so that no fit can settle on them."""
        valid = np.array(self._in_ranges(*shapes))
        if valid.all():
            return is_law(self.forms, *shapes)
        valid[valid] = is_law(self.forms, *(np.broadcast_to(each, valid.shape)[valid] for each in shapes))
        return valid

    def _in_ranges(self, *shapes: Any) -> Any:
        valid = np.less(*self.forms.ends(*shapes))
        for value, info in zip(shapes, self._shape_info(), strict=True):
            valid = valid & (info.domain[0] <= value) & (value <= info.domain[1])
        return valid

    def _get_support(self, *shapes: Any) -> tuple[ndarray, ndarray]:
        return self.forms.ends(*shapes)

    def bounded_tails(self, x: ndarray, *shapes: ndarray) -> tuple[ndarray, ndarray, ndarray, ndarray]:
        assert self.forms.cdf and self.forms.sf
        (below, below_error), (above, above_error) = evaluate([self.forms.cdf, self.forms.sf], x, *shapes)
        return below, above, below_error, above_error

    def inverted(self, shapes: list[ndarray]) -> Tails:
        return NumericalInverse(self.bounded_tails, self.rough_density, self._get_support, shapes)

    def rough_density(self, x: ndarray, *shapes: ndarray) -> ndarray:
        value, error = evaluate([self.forms.pdf], x, *shapes)[0]
        return np.where(error < 1e-7 * value, value, np.nan)

    def table(self, *shapes: float) -> Tails:
        return tabulated(self.forms, *shapes)

    def _pdf(self, x: ndarray, *shapes: ndarray) -> ndarray:
        return self.forms.pdf.accurate(x, *shapes)

    def _logpdf(self, x: ndarray, *shapes: ndarray) -> ndarray:
        return self.forms.pdf.logarithm(x, *shapes)

    def _ppf(self, p: ndarray, *shapes: ndarray) -> ndarray:
        return self._at_logit(special.logit(p), shapes)

    def _isf(self, p: ndarray, *shapes: ndarray) -> ndarray:
        return self._at_logit(-special.logit(p), shapes)

    def _moments(self, *shapes: Any) -> Moments:
        return Moments(self.name, lambda t: self._at_logit(t, shapes), self.forms.ends(*shapes))

    @np.errstate(all="ignore")
    def _munp(self, order: int, *shapes: ndarray) -> ndarray:
        moment = np.vectorize(lambda order, *one: self._moments(*one).mean_of(lambda x: x**order), [float])
        return moment(order, *shapes)

    @np.errstate(all="ignore")
    def _stats(self, *shapes: ndarray, moments: str = "mv") -> tuple[ndarray, ...]:
        four = np.vectorize(lambda wanted, *one: tuple(self._moments(*one).standardized(wanted)), [float] * 4)
        return four(moments, *shapes)

    def _entropy(self, *shapes: Any) -> float:
        return -self._moments(*shapes).mean_of(lambda x: np.log(self._pdf(x, *shapes)))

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
            try:
                return loc + scale * z if func is None else func(loc + scale * z)
            except (ArithmeticError, ValueError):  # as from math.exp or math.log, far in a tail
                return np.nan

        lb, ub = -np.inf if lb is None else lb, np.inf if ub is None else ub
        if lb > ub:
            raise InputError(f"lb must not be over ub, but {lb} is over {ub}")
        low, high = self.logcdf([lb, ub], *args, loc, scale) - self.logsf([lb, ub], *args, loc, scale)
        if not low < high:  # no probability lies between them, or the parameters are invalid
            return 0.0 if low == high and not conditional else np.nan
        moments = self._moments(*args)
        mean = moments.mean_of(np.vectorize(at, otypes=[float]), low, high)
        return mean / moments.mean_of(np.ones_like, low, high) if conditional else mean

    def _fitstart(self, data: Any) -> tuple:
        """For SciPy's `fit`. Its own start would leave the units to `loc` and `scale`, and not to the formula."""
        if not self.numargs:
            return super()._fitstart(data)
        return self.fit(data, *np.ones(self.numargs), loc=0, scale=1, floc=0, fscale=1)

    def _rvs(self, *shapes: ndarray, size: tuple[int, ...], random_state: np.random.Generator) -> ndarray:
        standard = self.inverted if self.forms.cdf else functools.partial(table_of, self.forms)
        part = Part(standard, tuple(np.asarray(each, float) for each in shapes), vectorised=bool(self.forms.cdf))
        return part.sample_at(np.asarray(random_state.logistic(size=size)))

    def _cdf(self, x: ndarray, *shapes: ndarray) -> ndarray:
        return self._tail(LOWER, x, *shapes)

    def _sf(self, x: ndarray, *shapes: ndarray) -> ndarray:
        return self._tail(UPPER, x, *shapes)

    def _logcdf(self, x: ndarray, *shapes: ndarray) -> ndarray:
        return self._log_tail(LOWER, x, *shapes)

    def _logsf(self, x: ndarray, *shapes: ndarray) -> ndarray:
        return self._log_tail(UPPER, x, *shapes)

    def _tail(self, side: int, x: ndarray, *shapes: ndarray) -> ndarray:
        if formula := (self.forms.cdf, self.forms.sf)[side]:
            return formula.accurate(x, *shapes)
        tail = self._from_tables(lambda table, x: table.tails(x, NO_ROWS)[side], x, shapes)
        if (far := tail < SMALLEST_IN_TABLE).any():
            tail[far] = np.nan_to_num(np.exp(self._log_far_tails(side, far, x, shapes)), nan=tail[far])
        return tail

    @np.errstate(all="ignore")
    def _log_tail(self, side: int, x: ndarray, *shapes: ndarray) -> ndarray:
        logs = self._log_of_small_tail(side, x, *shapes)
        if (large := logs > np.log(0.5)).any():  # there the other tail has the digits
            logs[large] = np.log1p(-self._tail(1 - side, *at_points(large, (x, *shapes))))
        return logs

    def _log_of_small_tail(self, side: int, x: ndarray, *shapes: ndarray) -> ndarray:
        if formula := (self.forms.cdf, self.forms.sf)[side]:
            logs = formula.logarithm(x, *shapes, of_zero=np.nan)
        else:
            tail = self._from_tables(lambda table, x: table.tails(x, NO_ROWS)[side], x, shapes)
            logs = np.where(tail < SMALLEST_IN_TABLE, np.nan, np.log(tail))
        if (far := np.isnan(logs)).any():
            logs[far] = self._log_far_tails(side, far, x, shapes)
        return logs

    def _log_far_tails(self, side: int, far: ndarray, x: ndarray, shapes: tuple) -> list[float]:
        return [log_far_tail(self.forms, side, *one) for one in zip(*at_points(far, (x, *shapes)), strict=True)]

    @np.errstate(all="ignore")
    def _at_logit(self, t: ndarray, shapes: tuple[ndarray, ...]) -> ndarray:
        """The quantiles at the log odds t: from the tails' formulas, else from a table, else by a slow search."""
        t, distinct, rows = _distinct_laws(t, shapes)
        x = np.full(t.shape, np.nan)
        if self.forms.cdf:
            x = self.inverted(list(distinct.T)).quantile(t.ravel(), rows).reshape(t.shape)
            _, _, *errors = self.bounded_tails(x, *shapes)
            x[~(np.where(t < 0, *errors) < 1e-10 * special.expit(-np.abs(t)))] = np.nan
        # Where the formula cancels, the density does not.
        if (lost := np.isnan(x) & (np.abs(t) < -np.log(SMALLEST_IN_TABLE))).any():
            t_lost, *at_lost = at_points(lost, (t, *shapes))
            with contextlib.suppress(AccuracyError):
                x[lost] = self._from_tables(lambda table, t: table.quantile(t, NO_ROWS), t_lost, tuple(at_lost))
        if (lost := np.isnan(x)).any():
            points = zip(*at_points(lost, (t, *shapes)), strict=True)
            x[lost] = [far_quantile(self.forms, self._log_of_small_tail, *one) for one in points]
        return x

    def _from_tables(self, ask: Callable[[Tails, ndarray], ndarray], values: ndarray, shapes: tuple) -> ndarray:
        values, distinct, rows = _distinct_laws(values, shapes)
        found = np.empty(values.size)
        with np.errstate(all="ignore"):
            for row, one in enumerate(distinct):
                found[rows == row] = ask(table_of(self.forms, *one), values.ravel()[rows == row])
        return found.reshape(values.shape)


def _distinct_laws(values: ndarray, shapes: tuple) -> tuple[ndarray, ndarray, ndarray]:
    """The values, broadcast; each set of parameters once; and which set each flattened value belongs to."""
    values, *shapes_of_each = np.broadcast_arrays(values, *shapes)
    flat = np.array(shapes_of_each, float).reshape(len(shapes), values.size)
    starts = np.append(True, (np.diff(flat) != 0).any(axis=0))[: values.size]  # sorting only runs is far quicker
    distinct, of_run = np.unique(flat[:, starts].T, axis=0, return_inverse=True)
    return values, distinct, of_run.ravel()[np.cumsum(starts) - 1]
