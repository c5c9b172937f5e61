"""The reasons to doubt an assessment, the gravest first."""

import filecmp
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cascade.base_system import outcomes_with_errors
from cascade.reading import project_files
from cascade.system import Cascade
from cascade_tools.assessing.measured_samples import laws_of
from cascade_tools.assessing.outcome import Outcome, coverage_trials, median
from cascade_tools.assessing.phrases import family_name, listed, measured, one_in, sentence, upper_end

CLEARLY_WORSE = 4  # in AIC
FAR_PAST_THE_DATA = 0.1  # a value is far past the data if a sample holds fewer than this many like it, on average
TAILS = np.geomspace(1e-100, 0.9, 1000)  # the rarities of load among which the likeliest failure is sought


def cautions_of(result: Outcome) -> list[str]:
    return [*grave_cautions(result), *lesser_cautions(result)]


def lesser_cautions(result: Outcome) -> Iterator[str]:
    for find in (_about_the_data, _poor_named_family, _extrapolation, _coverage_unknown):
        yield from find(result)


def grave_cautions(result: Outcome) -> Iterator[str]:
    """Those that can overturn the verdict. A sweep marks each run that has one."""
    yield from (check.finding for check in result.failed_checks)
    yield from map(sentence, result.data.cautions)
    # Compression is often written with a minus sign, and then no load seems to reach any strength.
    if median(result, "stress") < 0 < median(result, "strength"):
        yield (
            "The stress is negative and the strength is positive, so the load is taken as less than none. "
            "If its sign only marks a direction, such as compression, this answer is wrong."
        )
    if result.meets_target and result.full_stress and not result.question.meets(result.full_stress):
        yield (
            "The verdict rests on each standby keeping its reduced stress for life: without that, the bound is "
            f"{upper_end(result.full_stress.failure_upper_bound)} and the target is not shown to be met."
        )
    if result.meets_target and not all(map(result.question.meets, result.rivals)):
        bound = upper_end(max(each.failure_upper_bound for each in result.rivals))
        yield (
            "The verdict rests on the choice of family: under another that fits the measurements, "
            f"the bound is {bound} and the target is not met."
        )


def _about_the_data(result: Outcome) -> Iterator[str]:
    for role in result.question.known:
        if column := result.data.columns.get(role, result.data.set_aside):
            yield (
                f"The measured {role} in {column.file}, from {measured(column.values.min())} to "
                f"{measured(column.values.max(), column.unit)}, is not used: a known {role} was given in its place."
            )
    example = project_files.own_data("example_measurements.csv")
    sources = [Path(side.column.source) for side in result.sides.values()]
    if any(path.is_file() and filecmp.cmp(path, example, shallow=False) for path in sources):
        yield "These are the synthetic example data: seeded random numbers, not measurements."


def _poor_named_family(result: Outcome) -> Iterator[str]:
    for role, side in result.sides.items():
        if side.named and side.named.aic > side.fits[0].aic + CLEARLY_WORSE:
            named = family_name(side.named.family)
            best = family_name(side.fits[0].family)
            yield f"The {named} law fits the {role} clearly worse than the {best} law."


def _extrapolation(result: Outcome) -> Iterator[str]:
    far = []
    for role, chance in _likeliest_failure(result).items():
        if role not in result.sides:
            continue
        size = result.sides[role].column.values.size
        if chance * size < FAR_PAST_THE_DATA:
            far.append(f"a {role} too rare for {size:,} values to show ({one_in(chance, digits=1)})")
    if far:
        yield f"Extrapolation far past the data: failure is most likely through {listed(far)}."


def _likeliest_failure(result: Outcome) -> dict[str, float]:
    """How rare the stress is, and the strength of the component that is best shielded, where failure is likeliest."""
    question = result.question
    estimate = result.estimate
    strength, stress = laws_of(estimate.strength_fit, estimate.stress_fit, question.known)
    n = _components_that_matter(result)
    relief = min(1, question.k) ** (n - question.needed)
    if isinstance(stress, float):
        return {"strength": float(strength.cdf(stress * relief))}
    if isinstance(strength, float):
        return {"stress": float(stress.sf(strength / relief))}
    with np.errstate(all="ignore"):
        loads = stress.isf(TAILS)
        tails = TAILS[np.isfinite(loads)]
        loads = loads[np.isfinite(loads)]
        failing = strength.cdf(loads * relief)
        if question.shared_stress:
            layout: dict = question.layout | {"attacks": 1}
            system = Cascade(strength=strength, stress=loads, n=n, k=question.k, rtol=1e-3, **layout)
            failing = outcomes_with_errors(system)[0][:, -1]
        log_is_largest = (question.attacks - 1) * np.log1p(-tails)  # that the other attacks are all lower
        peak = np.nanargmax(np.log(failing) + np.log(tails) + log_is_largest)
    return {"strength": float(strength.cdf(loads[peak] * relief)), "stress": float(tails[peak])}


def _components_that_matter(result: Outcome) -> int:
    """Behind a poor switch the last standbys make no difference, and nor do their strengths."""
    question = result.question
    shorter = result.by_k[question.k][question.needed - 1 : question.n]
    nearly_as_safe = 2 * result.estimate.failure_probability
    return next(each.n for each in shorter if each.failure_probability <= nearly_as_safe)


def _coverage_unknown(result: Outcome) -> Iterator[str]:
    if result.estimate.method == "exact pivot":
        return
    trials = coverage_trials(result)
    columns = [side.column for side in result.sides.values()]
    if min(column.values.size for column in columns) < trials["size"].min():
        yield f"How often the bound holds has not been measured for fewer than {trials['size'].min()} values."
    # Trials of pass-or-fail tests or ranges, with every value censored, say nothing of a test that was stopped early.
    most = trials.censored[trials.censored < 1].max()
    shares = [column.censored.mean() for column in columns]
    if any(share > most and share not in set(trials.censored) for share in shares):
        yield f"How often the bound holds has not been measured for data like these, with over {most:.0%} censored."
