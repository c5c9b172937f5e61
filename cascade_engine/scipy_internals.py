"""All that we use of SciPy beyond its public interface.

Nothing here is looked up at import. So if a later SciPy drops one of these parts, only the feature that needs it
stops, and the error names that feature.

`FormulaFamily` also defines two methods that SciPy calls and does not document: `_updated_ctor_param`, and
`_shape_info`. A change in those would reach only `cascade.family`.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import scipy
from numpy import ndarray
from scipy import stats


class UnsupportedSciPyError(RuntimeError):
    """A feature rests on a private part of SciPy, which this version lacks."""


@contextmanager
def _needed_for(feature: str) -> Iterator[None]:
    try:
        yield
    except (AttributeError, ImportError) as error:
        raise UnsupportedSciPyError(
            f"{feature} needs a private part of SciPy that version {scipy.__version__} lacks: "
            "upgrade cascade, or install scipy==1.17.1"
        ) from error


# The methods that SciPy documents for a subclass to define.


def unchecked(family: Any, method: str) -> Callable[..., Any]:
    """A family's "pdf", "logpdf", "cdf", "sf", "ppf" or "isf" at location 0 and scale 1, for valid arguments.

    The public method spends most of its time in checking them.
    """
    return getattr(family, f"_{method}", None) or getattr(family, method)


def standard_support(family: Any, *shapes: Any) -> tuple[Any, Any]:
    """The ends of the support at location 0 and scale 1, for valid shapes."""
    return getattr(family, "_get_support", family.support)(*shapes)


def allows(family: Any, *shapes: Any) -> Any:
    """Whether these are valid shapes."""
    if hasattr(family, "_argcheck"):
        return family._argcheck(*shapes)
    low, high = family.support(*shapes)
    return low <= high  # both are NaN for invalid shapes


def overrides(family: Any, *methods: str) -> bool:
    """Whether a family has its own version of one of these methods, such as "_cdf", in place of SciPy's general one."""
    base = stats.rv_discrete if isinstance(family, stats.rv_discrete) else stats.rv_continuous
    return any(getattr(type(family), each, None) is not getattr(base, each, None) for each in methods)


# What SciPy keeps to itself.


def censored_parts(data: Any) -> tuple[ndarray, ndarray, ndarray, ndarray]:
    """The values of a `CensoredData`: exact, right-, left- and interval-censored."""
    with _needed_for("a censored sample"):
        return data._uncensored, data._right, data._left, data._interval


def constructor_arguments(family: Any) -> dict[str, Any]:
    """The arguments with which SciPy makes a family again when it freezes a law."""
    with _needed_for("a family with a constructor of its own"):
        return family._updated_ctor_param()


def shape_info(name: str, limits: tuple[float, float], inclusive: tuple[bool, ...]) -> Any:
    """How a family tells `scipy.stats.fit` and `make_distribution` the range of a shape."""
    with _needed_for("passing a formula's family to SciPy's own fit"):
        from scipy.stats._distn_infrastructure import _ShapeInfo

    return _ShapeInfo(name, False, limits, inclusive)


# The newer kind of law, such as `stats.Normal(mu=0, sigma=1)`.


def has_users_cdf(law: Any) -> bool:
    """Whether the distribution function is a formula from outside SciPy."""
    formula = getattr(law, "_cdf_formula", None)
    return formula is not None and not getattr(formula, "__module__", "").startswith("scipy.")


def before_shift_and_scale(law: Any) -> Any:
    """The Z of a law that was made as `loc + scale * Z`, or None."""
    return getattr(law, "_dist", None) if type(law).__name__ == "ShiftedScaledDistribution" else None


def has_stored_parameters(law: Any) -> bool:
    return hasattr(type(law), "iccdf") and hasattr(law, "_original_parameters")


def restore(law: Any, attributes: Mapping[str, Any]) -> None:
    """Fill a blank law from its pickled attributes."""
    vars(law).update(attributes)
    with _needed_for("copying or unpickling a law such as stats.Normal"):
        law._update_parameters(**law._original_parameters)  # gives the class their names


def with_parameters(law: Any, choose: Callable[[Any], Any]) -> Any:
    """A copy of a law in which each parameter is `choose(parameter)`."""
    with _needed_for("an array of laws such as stats.Logistic"):
        copy = _clone(law)
        copy._update_parameters(**{name: choose(value) for name, value in law._original_parameters.items()})
    return copy


def _clone(law: Any) -> Any:
    copy = object.__new__(type(law))  # the copy module would turn any Normal into a StandardNormal
    vars(copy).update(vars(law))
    if hasattr(law, "_dist"):
        copy._dist = _clone(law._dist)
    return copy
