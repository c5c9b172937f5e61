"""The arguments of `closed_form`, checked as those of `Cascade` are, and rewritten in positive symbols."""

from types import SimpleNamespace
from typing import Any

import sympy
from sympy import Expr

from cascade_engine.errors import InputError
from cascade_engine.formula_laws.family import checked_support
from cascade_engine.integration.structure import check_structure

MOST_COMPONENTS = 100
VALID_NUMBER = 0.5  # as a factor and as the switch's chance


class SymbolicSystem:
    """`strength` has a distribution function for each component, and `ratios` has each c_i / m_i."""

    def __init__(self, given: dict[str, Any]) -> None:
        self._x = x = given["x"]
        if not isinstance(x, sympy.Symbol):
            raise TypeError(f"x must be a SymPy symbol, not {x!r:.60}")
        self._stand_ins: dict[Expr, Expr] = {}
        self.support = tuple(self._read_constant(end, "support") for end in checked_support(given["support"], x))
        self.x = self._add_stand_in(x, positive=self.support[0].is_nonnegative)

        may_hold_symbols = ("k", "m", "stress_factors", "strength_factors", "switch")
        numbers = {name: self._as_numbers(given[name], name) for name in may_hold_symbols}
        checked = check_structure(SimpleNamespace(**given | numbers), MOST_COMPONENTS)
        self.needed = checked.needed
        self.switch = self._read(given["switch"], "switch")
        self.standby_numbers = [max(0, index - self.needed) for index in range(1, checked.n + 1)]
        on_stress = self._factors(given, "k", "stress_factors")
        on_strength = self._factors(given, "m", "strength_factors")
        self.ratios = [one / other for one, other in zip(on_stress, on_strength, strict=True)]

        strength = given["strength"]
        strengths = strength if isinstance(strength, list | tuple) else [strength] * checked.n
        self.strength = [self._read(each, "strength") for each in strengths]
        self.stress = self._read(given["stress"], "stress")

    def in_users_symbols(self, expression: Expr) -> Expr:
        return expression.xreplace({stand_in: symbol for symbol, stand_in in self._stand_ins.items()})

    def _add_stand_in(self, symbol: sympy.Symbol, positive: bool | None = True) -> sympy.Symbol:
        """SymPy splits a power of a product only if it knows that the factors are positive."""
        if any(each.name == symbol.name for each in self._stand_ins):
            raise InputError(f"two different symbols are named {symbol}: make each only once")
        stand_in = sympy.Symbol(symbol.name, positive=True) if positive else sympy.Symbol(symbol.name, real=True)
        return self._stand_ins.setdefault(symbol, stand_in)

    def _read(self, value: Any, argument: str) -> Expr:
        try:
            expression = sympy.sympify(value, strict=True)
        except sympy.SympifyError:
            expression = None
        if not isinstance(expression, Expr):
            raise TypeError(f"{argument} must be a SymPy expression or a number, not {value!r:.60}")
        for symbol in expression.free_symbols - set(self._stand_ins):
            if symbol.is_nonpositive:
                raise InputError(f"the symbols of {argument} must be positive, and {symbol} is not")
            self._add_stand_in(symbol)
        exact = {each: sympy.Rational(str(float(each))) for each in expression.atoms(sympy.Float)}
        return expression.xreplace(self._stand_ins | exact)

    def _read_constant(self, value: Any, argument: str) -> Expr:
        if isinstance(value, Expr) and value.has(self._x):
            raise InputError(f"{argument} cannot hold {self._x}")
        return self._read(value, argument)

    def _as_numbers(self, value: Any, argument: str) -> Any:
        """A number in place of each expression: a valid one, unless no values of its symbols give one."""
        if isinstance(value, list | tuple):
            return [self._as_numbers(each, argument) for each in value]
        if not isinstance(value, Expr):
            return value
        expression = self._read_constant(value, argument)
        invalid = expression.is_nonpositive or (argument == "switch" and (expression - 1).is_positive)
        not_real = expression.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.I)
        if expression.is_number or invalid or not_real:
            number = complex(expression.subs(dict.fromkeys(expression.free_symbols, 1)))
            return number if number.imag else number.real
        return VALID_NUMBER

    def _factors(self, given: dict[str, Any], base: str, listed: str) -> list[Expr]:
        if given[listed] is not None:
            return [self._read(each, listed) for each in given[listed]]
        factor = self._read(1 if given[base] is None else given[base], base)
        return [factor**standby for standby in self.standby_numbers]
