"""The marginals as formulas: the same rule as for numbers, on sums that integrate term by term."""

from typing import Any

import numpy as np
from sympy import Expr, Symbol

from cascade.rule import combine
from cascade_engine.closed_forms.substitution import as_sums
from cascade_engine.closed_forms.symbolic_system import SymbolicSystem


def closed_form(
    *,
    strength: Any,
    stress: Any,
    x: Symbol,
    n: int | None = None,
    k: Any = None,
    m: Any = None,
    stress_factors: Any = None,
    strength_factors: Any = None,
    shared_stress: bool = True,
    needed: int = 1,
    switch: Any = 1,
    support: tuple[Any, Any] = (0, np.inf),
) -> list[Expr]:
    """Derive the marginal reliabilities R(1), ..., R(n) as formulas.

    The laws must all be of one of two kinds. Otherwise an error says why there is no closed form.

    - Sums of powers times exponentials of one power of x, such as Weibull with one shape, Lindley or inverse
      Rayleigh. These take any factors.
    - Powers of one survival function, such as Lomax or Gompertz, or of one distribution function, such as Burr X.
      The stress and the strengths must then be scaled alike, as when k = 1.

    Args:
        strength: The distribution function of the strength.
        stress: The distribution function of the stress.
        x: The variable of these functions. All other symbols are taken to be positive.
        n, needed, shared_stress: As in `Cascade`. n is at most 100.
        k, m, stress_factors, strength_factors, switch: As in `Cascade`. Each number may also be a SymPy expression.
        support: The least and the greatest value, which all the laws share.

    Returns:
        list of SymPy expressions: R(1), ..., R(n).

    Examples:
        >>> import cascade, sympy
        >>> x, a, b, k = sympy.symbols("x a b k", positive=True)
        >>> cascade.closed_form(strength=1 - sympy.exp(-a * x), stress=1 - sympy.exp(-x), x=x, n=2, k=k)
        [1/(a + 1), -1/(a*k + a + 1) + 1/(a*k + 1)]
        >>> cascade.closed_form(strength=1 - (1 + x) ** -a, stress=1 - (1 + x) ** -b, x=x)
        [b/(a + b)]
    """
    system = SymbolicSystem(dict(locals()))
    holds, expectation = as_sums(system)  # each component's chance to hold, given the stress
    if shared_stress:
        marginals = [expectation(each) for each in combine(1 - holds, holds, system.needed)[:-1]]
    else:
        holds = np.array([expectation(each) for each in holds])
        marginals = list(combine(1 - holds, holds, system.needed)[:-1])
    comes_in = [system.switch**standby for standby in system.standby_numbers]
    return [system.in_users_symbols(chance * each) for chance, each in zip(comes_in, marginals, strict=True)]
