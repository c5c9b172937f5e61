"""What an assessment is asked: the system, the target, and the laws that are known. All checked before any work."""

import ast
import numbers
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, get_args, get_origin

import numpy as np
from scipy import stats

from cascade.laws import FAMILIES
from cascade.system import Cascade
from cascade_engine.arguments import in_range
from cascade_engine.errors import InputError
from cascade_engine.intervals.estimates import Estimate

MOST_COMPONENTS = 30
MOST_FACTORS = 12
LONGEST_NAME = 200
LEAST_FACTOR = 0.01
GREATEST_FACTOR = 10


@dataclass(frozen=True)
class AssessmentRequest:
    """The options of `assess`, each number with its range. Each role is in one of `known` and `families`."""

    n: Annotated[int, 1, MOST_COMPONENTS]
    k: Annotated[float, LEAST_FACTOR, GREATEST_FACTOR]
    k_values: Sequence[float]
    target: Annotated[float, 1e-90, 0.999]
    most_components: Annotated[int, 1, MOST_COMPONENTS]
    confidence: Annotated[float, 0.5, 0.999]
    shared_stress: bool
    needed: Annotated[int, 1, MOST_COMPONENTS]
    switch: Annotated[float, 0, 1]
    strength_correlation: Annotated[float, 0, 1]
    attacks: Annotated[float, 1, 1e12]
    seed: Annotated[int, 0, 2**63]
    known: dict[str, Any]
    families: dict[str, str]
    design_name: str = ""

    @property
    def layout(self) -> dict[str, Any]:
        """The arguments of `Cascade` that stay the same as n and k vary."""
        names = ("shared_stress", "needed", "switch", "strength_correlation", "attacks")
        return {name: getattr(self, name) for name in names}

    @property
    def assumes_factor_for_life(self) -> bool:
        """Whether any result rests on a standby that keeps its factor through the attacks after it takes over."""
        return self.attacks > 1 and self.most_components > self.needed and set(self.k_values) != {1}

    def meets(self, estimate: Estimate) -> bool:
        """Every verdict is made here, on the one-sided bound."""
        return bool(estimate.failure_upper_bound <= self.target)

    def fewest(self, estimates: Iterable[Estimate]) -> int | None:
        return next((each.n for each in estimates if self.meets(each)), None)


def request_from(options: Mapping[str, Any]) -> AssessmentRequest:
    """Check the arguments of `assess`."""
    known = _known_laws(options)
    checked = _numbers_in_range(options)
    checked["most_components"] = max(checked["n"], checked["most_components"])
    factors = {checked["k"], *_factors(options["k_values"])}
    if checked["attacks"] > 1:  # k = 1 covers a standby that meets the full stress once it has taken over
        factors.add(1.0)
    checked["k_values"] = tuple(sorted(factors))
    checked["design_name"] = _design_name(options["design_name"])
    families = _measured_families(options, known)
    request = AssessmentRequest(**checked, shared_stress=options["shared_stress"], known=known, families=families)
    try:  # the model knows which of its arguments go together
        Cascade(strength=1.0, stress=1.0, n=request.n, k=request.k, **request.layout)
    except (TypeError, ValueError) as error:
        raise InputError(str(error)) from None
    return request


def _numbers_in_range(options: Mapping[str, Any]) -> dict[str, Any]:
    """Each option that `AssessmentRequest` annotates with a type and a range, checked against those."""
    checked = {}
    for name, hint in AssessmentRequest.__annotations__.items():
        if get_origin(hint) is Annotated:
            kind, low, high = get_args(hint)
            checked[name] = _number(options[name], name, kind, low, high)
    return checked


def _number(value: Any, name: str, kind: type = float, low: float = -1e300, high: float = 1e300) -> Any:
    value = value.tolist() if isinstance(value, np.ndarray) else value  # an array would pass as many numbers
    return kind(in_range(value, name, low, high, whole=kind is int))


def _factors(given: Any) -> list[float]:
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if len(values) > MOST_FACTORS:
        raise InputError(f"k_values must have at most {MOST_FACTORS} values, not {len(values)}")
    return [_number(value, "each of k_values", float, LEAST_FACTOR, GREATEST_FACTOR) for value in values]


def _design_name(given: Any) -> str:
    name = "" if given is None else " ".join(str(given).split())
    unprintable = any(unicodedata.category(each) in ("Cc", "Cs") for each in name)  # controls and surrogates
    if len(name) > LONGEST_NAME or unprintable:
        raise InputError(f"design_name must be at most {LONGEST_NAME} printable characters, not {name!r:.40}")
    return name


def is_given(option: Any) -> bool:
    """A notebook leaves an option out by setting it to None, or to an empty text or list."""
    if isinstance(option, str | list | tuple):
        return len(option) > 0
    return option is not None


def _known_laws(options: Mapping[str, Any]) -> dict[str, Any]:
    """The side that was not measured, if there is one, as a frozen SciPy law or a float."""
    given = [name for name in ("strength_law", "design_load", "stress_law") if is_given(options[name])]
    if len(given) > 1:
        why = ": one side must be measured" if "strength_law" in given else ""
        raise InputError(f"give {given[0]} or {given[1]}, not both{why}")
    if given == ["design_load"]:
        return {"stress": _number(options["design_load"], "design_load")}
    return {name.removesuffix("_law"): _law(name, options[name]) for name in given}


def _measured_families(options: Mapping[str, Any], known: Mapping[str, Any]) -> dict[str, str]:
    families = {role: options[f"{role}_family"] for role in ("strength", "stress")}
    for role, family in families.items():
        if family not in ("auto", *FAMILIES):
            raise InputError(f"{role}_family must be auto or one of {', '.join(FAMILIES)}, not {family!r:.40}")
        if role in known and family != "auto":
            raise InputError(f"{role}_family is for measured values: leave it out when the {role} is known")
    return {role: family for role, family in families.items() if role not in known}


def _law(name: str, given: Any) -> Any:
    why = ""
    try:
        law = _parsed(given) if isinstance(given, str) else given
        if isinstance(law, numbers.Real) and not isinstance(law, bool):
            return _number(law, name)
        median = law.median()
        if isinstance(law.dist, stats.rv_continuous) and np.ndim(median) == 0:
            if np.isfinite(median):
                return law
            why = f": an argument is outside the range that {law.dist.name} allows"
    except (SyntaxError, AttributeError, TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"{name} must be a number, or a continuous law by SciPy's name and arguments, "
        f"such as norm(250, 25) or weibull_min(10, scale=400), not {given!r:.60}{why}"
    )


def _parsed(text: str) -> Any:
    """Only a number, or one call of a SciPy family with literal arguments: the text is never run."""
    call = ast.parse(text.strip().removeprefix("scipy.").removeprefix("stats."), mode="eval").body
    if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
        return float(text)
    family = getattr(stats, call.func.id)
    if not isinstance(family, stats.rv_continuous):
        raise TypeError
    keywords = {str(each.arg): ast.literal_eval(each.value) for each in call.keywords}
    return family(*map(ast.literal_eval, call.args), **keywords)
