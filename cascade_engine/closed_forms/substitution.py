"""A change of variable after which a system's laws are sums that integrate term by term.

The variable is u = x, or u = 1/x, or else u = −log T(x), where T is one tail of the stress. The last turns each
power T^a into exp(−a·u), whatever T is. Where u falls as x rises, the sums are the distribution functions.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import sympy
from numpy import ndarray
from sympy import Expr

from cascade_engine.closed_forms.symbolic_system import SymbolicSystem
from cascade_engine.errors import InputError
from cascade_engine.formula_laws.family import checked_forms
from cascade_engine.formula_laws.terms import NoClosedForm, Terms, read_terms

NOT_POWERS = "the laws are not powers of one survival function or of one distribution function"


class Sums(NamedTuple):
    """The laws' tails as sums in u."""

    stress: Terms
    strengths: list[Terms]  # each at the stress that it meets
    beta: Expr  # the power of u in their exponentials
    upper: bool  # whether they are the survival functions


def as_sums(system: SymbolicSystem) -> tuple[ndarray, Callable[[Terms], Expr]]:
    """Each component's chance to hold as a sum, and the function that averages such a sum over the stress."""
    _check_laws(system)
    sums = _first_that_works(system)
    density = sums.stress.derivative(sums.beta) * -1
    holds = np.array([tail if sums.upper else 1 - tail for tail in sums.strengths])
    return holds, lambda terms: (density * terms).integral(sums.beta)


def _check_laws(system: SymbolicSystem) -> None:
    arguments = dict.fromkeys(system.strength, "strength") | {system.stress: "stress"}
    for cdf, argument in arguments.items():
        symbols = sympy.Tuple(cdf, *system.support).free_symbols - {system.x}
        try:
            checked_forms({"cdf": cdf}, system.x, list(sympy.ordered(symbols)), system.support, argument)
        except InputError as problem:
            span = "from {} to {}".format(*system.support)
            raise NoClosedForm(f"{argument} is not a distribution function {span}: {problem}") from None


def _first_that_works(system: SymbolicSystem) -> Sums:
    reasons = []
    for substitute in (_in_powers_of_x, _in_powers_of_a_tail):
        for upper in (True, False):
            try:
                return substitute(system, upper)
            except NoClosedForm as refusal:
                reasons.append(refusal.args[0])
    of_x, _, of_upper_tail, of_lower_tail = reasons
    of_tail = of_lower_tail if of_upper_tail == NOT_POWERS else of_upper_tail  # the one that says more
    raise NoClosedForm(f"{of_x}, and {of_tail}. cascade.Cascade computes the numbers for any laws")


def _in_powers_of_x(system: SymbolicSystem, upper: bool) -> Sums:
    x = system.x
    if system.support != (0, sympy.oo):
        raise NoClosedForm("the support is not from 0 to oo")
    powers: set[Expr] = set()
    tails = {
        cdf: read_terms(1 - cdf if upper else cdf.subs(x, 1 / x), x, powers).tidied()
        for cdf in dict.fromkeys([*system.strength, system.stress])
    }
    if len(powers) > 1:
        listing = " and ".join(sorted(str(x**power) for power in powers))
        raise NoClosedForm(f"the exponentials hold {listing}, not one common power of {x}")
    falling = not any(rate.is_nonpositive or p.is_negative for tail in tails.values() for rate, p in tail.by_key)
    if not falling or (beta := powers.pop()).is_negative:
        raise NoClosedForm(f"a survival function does not fall like an exponential of a power of {x}")
    strengths = [
        tails[cdf].at_multiple(ratio if upper else 1 / ratio, beta)
        for cdf, ratio in zip(system.strength, system.ratios, strict=True)
    ]
    return Sums(tails[system.stress], strengths, beta, upper)


def _in_powers_of_a_tail(system: SymbolicSystem, upper: bool) -> Sums:
    x = system.x
    exponents = {}
    components = list(zip(system.strength, system.ratios, strict=True))
    scalable = all(end.is_zero or end.is_infinite for end in system.support)  # a factor would move any other end
    for cdf, ratio in dict.fromkeys(components):
        exponent = None
        if scalable or ratio == 1:
            exponent = _exponent(cdf.subs(x, ratio * x), system.stress, x, upper)
        if exponent is None:
            raise NoClosedForm(_why_not_powers(system, cdf, ratio, upper))
        exponents[cdf, ratio] = exponent
    rate = sympy.denom(exponents[components[0]])  # this unit of u gives b/(a + b), and not 1/(a/b + 1)
    stress = Terms([(rate, 0, 1)])
    strengths = [Terms([(rate * exponents[each], 0, 1)]) for each in components]
    return Sums(stress, strengths, sympy.S.One, upper)


def _why_not_powers(system: SymbolicSystem, cdf: Expr, ratio: Expr, upper: bool) -> str:
    if ratio == 1 or _exponent(cdf, system.stress, system.x, upper) is None:
        return NOT_POWERS
    function = "survival" if upper else "distribution"
    return (
        f"the laws are powers of one {function} function, but not after the factor {ratio}. "
        "There is a closed form if stress and strength are scaled alike, as at k = 1"
    )


def _exponent(cdf: Expr, base_cdf: Expr, x: sympy.Symbol, upper: bool) -> Expr | None:
    """The a for which one tail is the other to the power a, if there is one.

    Both tails are 1 at one end. So it is enough that their logarithms have slopes in the constant ratio a.
    """
    tail, base = (sympy.factor_terms(1 - each if upper else each) for each in (cdf, base_cdf))
    ratio = tail.diff(x) / tail * base / base.diff(x)
    for tidy in (sympy.factor_terms, sympy.together, sympy.simplify):
        ratio = tidy(ratio)
        if not ratio.has(x):
            return ratio
    return None
