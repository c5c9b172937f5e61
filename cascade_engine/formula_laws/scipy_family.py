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

from cascade_engine.errors import AccuracyError
from cascade_engine.formula_laws.definition_checks import negative_density
from cascade_engine.formula_laws.evaluation import evaluate
from cascade_engine.formula_laws.forms import Forms, table_of
from cascade_engine.tails.consistency import NotALaw
from cascade_engine.tails.law import Part
from cascade_engine.tails.scipy_laws import SelfBounding
from cascade_engine.tails.standard_laws import Tails

TAKEN_NAMES = {"self", "loc", "scale", "size", "moments", "random_state"}  # by SciPy's own arguments
NO_ROWS = np.zeros(0, int)


def argument_name(symbol: sympy.Symbol) -> str:
    name = re.sub(r"^(?=\d)|^$", "_", re.sub(r"\W", "", symbol.name))
    return f"{name}_" if keyword.iskeyword(name) or name in TAKEN_NAMES else name


class FormulaFamily(SelfBounding):
    """The methods with an underscore are the ones that SciPy asks of a subclass."""

    def __init__(self, forms: Forms, seed: Any = None) -> None:
        self.forms = forms
        low, high = (float(end.expression) if end.expression.is_number else None for end in forms.support)
        shapes = ", ".join(map(argument_name, forms.parameters)) or None
        super().__init__(a=low, b=high, name=forms.name, shapes=shapes, seed=seed, momtype=0)

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {"forms": self.forms, "seed": self._ctor_param["seed"]}

    def _construct_argparser(self, meths_to_inspect: list, **options: Any) -> None:
        # SciPy would look for the shapes in the methods' signatures, and refuses *shapes even where there are none.
        super()._construct_argparser([], **options)

    def freeze(self, *args: Any, **kwds: Any) -> Any:
        shapes = [np.asarray(each, float) for each in self._parse_args(*args, **kwds)[0]]
        in_doubt = not self.forms.pdf.expression.is_nonnegative and np.all(self._argcheck(*shapes))
        if in_doubt and (problem := negative_density(self.forms, *shapes)):
            raise NotALaw(problem)
        return super().freeze(*args, **kwds)

    def _shape_info(self) -> list[_ShapeInfo]:
        return [
            _ShapeInfo(
                argument_name(each),
                False,
                limits,
                tuple(bool(np.isfinite(end) and (end or not each.is_nonzero)) for end in limits),
            )
            for each, limits in zip(self.forms.parameters, self.forms.ranges, strict=True)
        ]

    def _argcheck(self, *shapes: Any) -> Any:
        valid = np.less(*self.forms.ends(*shapes))
        for value, info in zip(shapes, self._shape_info(), strict=True):
            valid = valid & (info.domain[0] <= value) & (value <= info.domain[1])
        return valid

    def _get_support(self, *shapes: Any) -> tuple[ndarray, ndarray]:
        return self.forms.ends(*shapes)

    @property
    def bounded_tails(self) -> Any:  # type: ignore[override]
        return self._bounded_tails if self.forms.cdf else None

    def _bounded_tails(self, x: ndarray, *shapes: ndarray) -> tuple[ndarray, ndarray, ndarray, ndarray]:
        assert self.forms.cdf and self.forms.sf
        (below, below_error), (above, above_error) = evaluate([self.forms.cdf, self.forms.sf], x, *shapes)
        return below, above, below_error, above_error

    def rough_density(self, x: ndarray, *shapes: ndarray) -> ndarray:
        value, error = evaluate([self.forms.pdf], x, *shapes)[0]
        return np.where(error < 1e-7 * value, value, np.nan)

    def _pdf(self, x: ndarray, *shapes: ndarray) -> ndarray:
        return self.forms.pdf.accurate(x, *shapes)

    def _logpdf(self, x: ndarray, *shapes: ndarray) -> ndarray:
        return self.forms.pdf.logarithm(x, *shapes)

    def _cdf(self, x: ndarray, *shapes: ndarray) -> ndarray:
        return self.forms.cdf.accurate(x, *shapes) if self.forms.cdf else self._from_tables(_below, x, shapes)

    def _sf(self, x: ndarray, *shapes: ndarray) -> ndarray:
        return self.forms.sf.accurate(x, *shapes) if self.forms.sf else self._from_tables(_above, x, shapes)

    def _ppf(self, p: ndarray, *shapes: ndarray) -> ndarray:
        return self._at_logit(special.logit(p), shapes)

    def _isf(self, p: ndarray, *shapes: ndarray) -> ndarray:
        return self._at_logit(-special.logit(p), shapes)

    def _munp(self, order: int, *shapes: ndarray) -> ndarray:
        return np.vectorize(self._moment, otypes=[float])(order, *shapes)

    def _moment(self, order: int, *shapes: float) -> float:
        """SciPy's quadrature would give a finite number for an integral that diverges."""
        diverging = []
        for end in filter(np.isinf, self.forms.ends(*shapes)):
            far = np.copysign([1e30, 1e60], end)
            near_mass, far_mass = self.forms.pdf.logarithm(far, *shapes) + (order + 1) * np.log(np.abs(far))
            if np.isfinite(far_mass) and far_mass > near_mass - 1e-6:
                diverging.append(float(end) ** order)
        return sum(diverging) if diverging else float(super()._munp(order, *shapes))

    def _rvs(self, *shapes: ndarray, size: tuple[int, ...], random_state: np.random.Generator) -> ndarray:
        standard = self.inverted if self.forms.cdf else functools.partial(table_of, self.forms)
        part = Part(standard, tuple(np.asarray(each, float) for each in shapes), vectorised=bool(self.forms.cdf))
        return part.sample_at(np.asarray(random_state.logistic(size=size)))

    def _at_logit(self, t: ndarray, shapes: tuple[ndarray, ...]) -> ndarray:
        if not self.forms.cdf:
            return self._from_tables(lambda table, t: table.quantile(t, NO_ROWS), t, shapes)
        t, distinct, rows = _distinct_laws(t, shapes)
        with np.errstate(all="ignore"):
            x = self.inverted(list(distinct.T)).quantile(t.ravel(), rows).reshape(t.shape)
            _, _, *errors = self._bounded_tails(x, *shapes)
        # Where the formula cancels, the density does not.
        if (lost := ~(np.where(t < 0, *errors) < 1e-10 * special.expit(-np.abs(t)))).any():
            with contextlib.suppress(AccuracyError):
                at_lost = tuple(np.broadcast_to(each, t.shape)[lost] for each in shapes)
                x[lost] = self._from_tables(lambda table, t: table.quantile(t, NO_ROWS), t[lost], at_lost)
        return x

    def _from_tables(self, ask: Callable[[Tails, ndarray], ndarray], values: ndarray, shapes: tuple) -> ndarray:
        values, distinct, rows = _distinct_laws(values, shapes)
        found = np.empty(values.size)
        with np.errstate(all="ignore"):
            for row, one in enumerate(distinct):
                found[rows == row] = ask(table_of(self.forms, *one), values.ravel()[rows == row])
        return found.reshape(values.shape)


def _below(table: Tails, x: ndarray) -> ndarray:
    return table.tails(x, NO_ROWS)[0]


def _above(table: Tails, x: ndarray) -> ndarray:
    return table.tails(x, NO_ROWS)[1]


def _distinct_laws(values: ndarray, shapes: tuple) -> tuple[ndarray, ndarray, ndarray]:
    """The values, broadcast; each set of parameters once; and which set each flattened value belongs to."""
    values, *shapes_of_each = np.broadcast_arrays(values, *shapes)
    flat = np.array(shapes_of_each, float).reshape(len(shapes), values.size)
    starts = np.append(True, (np.diff(flat) != 0).any(axis=0))[: values.size]  # sorting only runs is far quicker
    distinct, of_run = np.unique(flat[:, starts].T, axis=0, return_inverse=True)
    return values, distinct, of_run.ravel()[np.cumsum(starts) - 1]
