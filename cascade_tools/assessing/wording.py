"""An assessment in plain sentences, for a reader who has not seen the command."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from cascade_tools.assessing import phrases
from cascade_tools.assessing.cautions import cautions_of
from cascade_tools.assessing.measured_samples import MeasuredSample
from cascade_tools.assessing.outcome import Outcome, coverage_trials, distribution_free_at, reduces_stress
from cascade_tools.assessing.phrases import count_of, estimated, listed, lower_end, measured, percent, upper_end
from cascade_tools.assessing.request import AssessmentRequest
from cascade_tools.measurements.measured_column import MeasuredColumn

_CENSORING = {"right": "to be higher", "left": "to be lower", "interval": "to a range"}
LIFE_NOTEBOOK = "A life of many attacks"
_NOT_IN_SUMMARY = ("Service life", "Target", "Method", "Reading")


@dataclass(frozen=True)
class ReportText:
    verdict: str
    answer: list[str]
    cautions: list[str]
    settings: dict[str, str]
    notes: list[str]
    unfitted: dict[str, list[str]]
    trust: list[str]
    design_name: str = ""

    @property
    def summary(self) -> list[str]:
        title = [f"Design: {self.design_name}"] if self.design_name else []
        cautions = (f"Caution: {each}" for each in self.cautions)
        notes = (f"Note: {each}" for each in self.notes)
        settings = (f"{name}: {text}" for name, text in self.settings.items() if name not in _NOT_IN_SUMMARY)
        return [*title, self.verdict, *self.answer, *cautions, *settings, *notes]


def report_text(result: Outcome) -> ReportText:
    question = result.question
    answer = [
        _bound(result),
        _best_estimate(result),
        _distribution_free(result),
        _fewest(result),
        _service_life(question),
    ]
    if question.assumes_factor_for_life:
        pointer = f"The notebook “{LIFE_NOTEBOOK}” compares the two cases (its command is: cascade run life)."
        answer.append(f"{life_assumption(result)} {pointer}")
    return ReportText(
        verdict=_verdict(result),
        answer=answer,
        cautions=cautions_of(result),
        settings=_settings(result),
        notes=[phrases.sentence(note) for note in (*result.data.notes, *result.estimate.notes)],
        unfitted={role: _unfitted(side) for role, side in result.sides.items()},
        trust=describe_trials(result),
        design_name=question.design_name,
    )


def _verdict(result: Outcome) -> str:
    question = result.question
    system = f"system of {count_of(question.n, 'component')}"
    target = f"the target of a failure probability of at most {question.target:.15g}"
    if not question.meets(result.estimate):
        worse = ", and its laws fail a test against the measurements" if result.failed_checks else ""
        return f"The {system} does not meet {target}{worse}."
    if result.failed_checks:
        return (
            f"Do not rely on this answer: the {system} is not shown to meet {target}, "
            "since the measurements contradict the laws behind its bound."
        )
    if question.k < 1 and question.n > question.needed:
        period = ", for life" if question.attacks > 1 else ""
        return f"The {system} meets {target}, provided that each standby faces {_relief(question.k)}{period}."
    return f"The {system} meets {target}."


def _relief(k: float) -> str:
    return "the full stress" if k == 1 else f"{k:g} times the stress of the one before"


def _bound(result: Outcome) -> str:
    bound = result.estimate.failure_upper_bound
    target = result.question.target
    level = percent(result.question.confidence)
    text = phrases.bound_with_odds(bound, target)
    if result.failed_checks:
        return f"Under those laws the one-sided {level} bound is {text}; the truth may lie above it."
    if not result.meets_target:
        return f"The failure probability could be as high as {text}, its one-sided {level} bound."
    return (
        f"With {level} confidence the failure probability is at most {text}, its one-sided bound, "
        f"so the reliability is at least {phrases.least_reliability(bound, target)}."
    )


def _best_estimate(result: Outcome) -> str:
    question = result.question
    best = result.estimate.failure_probability
    low, high = result.estimate.failure_interval
    odds = f", {phrases.one_in(best)}" if best <= 0.5 else ""
    text = (
        f"Failure probability: {estimated(best)} (the best estimate{odds}), with a "
        f"{percent(question.confidence)} interval from {lower_end(low)} to {upper_end(high)}."
    )
    if not result.meets_target and best <= question.target:
        text += " The estimate is under the target, but the measurements do not show that the true value is."
    return text


def _distribution_free(result: Outcome) -> str:
    question = result.question
    # A known side is taken at the user's word, so the sentence must not seem to speak for it.
    side = f" for the {next(iter(result.sides))}" if question.known else ""
    shown = _against_target(result, result.distribution_free_bound)
    if result.full_stress:
        at_full_stress = _against_target(result, distribution_free_at(result, 1.0))
        if at_full_stress != shown:
            shown += f", provided that each standby keeps its reduced stress for life, or else of {at_full_stress}"
    return (
        f"With no law assumed{side}, the measurements give a {percent(question.confidence)} upper bound of "
        f"{shown}; any lower figure rests on the fitted tails."
    )


def _against_target(result: Outcome, bound: float) -> str:
    target = result.question.target
    text = phrases.bound_with_odds(bound, target)
    if bound > target:
        return text
    return f"{text}, which meets the target {'too' if result.meets_target else 'by itself'}"


def _fewest(result: Outcome) -> str:
    question = result.question
    meaning = f"Each standby meets k times the stress of the one before it; here this attenuation factor k is {question.k:g}."
    if result.failed_checks:
        return f"{meaning} No number of components is shown to meet the target while a test of the laws fails."
    none = f"none up to {question.most_components}"
    counts = [f"{count or none} at k = {k:g}" for k, count in result.fewest_components.items()]
    return f"{meaning} Fewest components whose bound meets the target: {'; '.join(counts)}."


def _service_life(question: AssessmentRequest) -> str:
    if isinstance(question.known.get("stress"), float):
        if question.attacks == 1:
            return "The answer is for one load, the design load."
        proviso = ", on the assumption that follows" if question.assumes_factor_for_life else ""
        return f"The answer is for the design load. With no wear, repeating the same load adds no risk{proviso}."
    kind = "from the law given" if "stress" in question.known else "of the kind measured"
    if question.attacks == 1:
        return f"The answer is for one load {kind}, not for a service life of many."
    return f"The answer is for a service life of {count_of(question.attacks, 'independent load')} {kind}."


def kept_stress(result: Outcome, factors: Iterable[float]) -> str:
    kinds = {"reduced" if reduces_stress(result, k) else "raised" for k in factors if k != 1}
    return f"a standby is assumed to keep its {' or '.join(sorted(kinds))} stress for life"


def life_assumption(result: Outcome) -> str:
    """What is assumed of a standby after it takes over, and what is known without that."""
    question = result.question
    if question.k == 1 or question.n == question.needed:
        return (
            f"Where k is not 1, {kept_stress(result, question.k_values)}. The system above does not depend on "
            "that. For the others, if a standby meets the full stress once it has taken over, use the higher of "
            "its bound and the upper bound at k = 1."
        )
    text = f"In this answer {kept_stress(result, [question.k])}. If it meets the full stress once it has taken over"
    if not reduces_stress(result, question.k):
        return f"{text}, failure is no more likely, so the bound covers that case too."
    text += ", the failure probability can be many times higher. The upper bound at k = 1 covers that case"
    if not result.full_stress:
        return f"{text}: it is not known here."
    return f"{text}: it is {phrases.bound_with_odds(result.full_stress.failure_upper_bound, question.target)}."


def _side(result: Outcome, role: str) -> str:
    if role in result.question.known:
        return _known(result.question.known[role], result.data.unit)
    side = result.sides[role]
    best, *others = map(phrases.family_name, families_behind(result, role))
    sample = _sample(side.column, result.data.unit)
    if side.named:
        return f"{sample} The {best} family was named, and the bound assumes that it is right, far past the data."
    allowing = f"; the bound also allows for {listed(others)}" if others else ", and no other comes close"
    return f"{sample} The {best} family fits best{allowing}."


def families_behind(result: Outcome, role: str) -> list[str]:
    """The families that the bound allows for, the best first."""
    pairs = result.estimate.rivals or (result.estimate,)
    return list(dict.fromkeys(getattr(pair, f"{role}_fit").family for pair in pairs))


def _sample(column: MeasuredColumn, unit: str) -> str:
    counts = column.counts
    censored = [f"{counts[kind]:,} known only {meaning}" for kind, meaning in _CENSORING.items() if counts[kind]]
    noun = "test loads" if counts["left"] + counts["right"] == column.values.size else "values"
    heading = f", column “{column.heading}”" if column.heading else ""
    span = f"from {measured(column.values.min())} to {measured(column.values.max(), unit)}"
    if not unit:
        span += " (no unit is stated)"
    censoring = f"censored: {listed(censored)}" if censored else "none censored"
    return f"{column.values.size:,} {noun} {span}, in {column.file}{heading}; {censoring}."


def _known(law: Any, unit: str) -> str:
    if isinstance(law, float):
        return f"Taken as exactly {measured(law, unit)}{'' if unit else ', in the unit of the measurements'}."
    arguments = [*(f"{each:g}" for each in law.args), *(f"{name}={each:g}" for name, each in law.kwds.items())]
    low, median, high = law.ppf([0.05, 0.5, 0.95])
    return (
        f"Taken as the known law {law.dist.name}({', '.join(arguments)}): its median is "
        f"{measured(median, unit, 4)}, and 9 in 10 values lie from {measured(low, digits=4)} to {measured(high, digits=4)}."
    )


def _settings(result: Outcome) -> dict[str, str]:
    question = result.question
    target = f"{question.target:.15g} ({phrases.one_in(question.target)})"
    settings = {
        "Strength": _side(result, "strength"),
        "Stress": _side(result, "stress"),
        "Components": _components(question),
        "Attenuation": f"k = {question.k:g}: each standby meets {_relief(question.k)}.",
        "Sharing": _sharing(question.shared_stress),
        "Switch": _switch(question.switch),
        "Batch": _batch(question.strength_correlation),
        "Service life": f"{count_of(question.attacks, 'load').capitalize()}.",
        "Target": f"A failure probability of at most {target}, with {percent(question.confidence)} confidence.",
        "Method": f"Fits by maximum likelihood. Interval: {result.estimate.method}, with seed {question.seed}.",
    }
    if result.reading:
        options = (f"{name} = {each!r}" for name, each in result.reading.items())
        settings["Reading"] = f"The file was read with {'; '.join(options)}."
    return settings


def _components(question: AssessmentRequest) -> str:
    standbys = question.n - question.needed
    behind = f"{count_of(standbys, 'standby')} called in turn" if standbys else "no standby"
    return f"{question.n}, of which {question.needed} must hold, with {behind}."


def _sharing(shared_stress: bool) -> str:
    if shared_stress:
        return "The stress is shared: all components meet the same load."
    return "The stress is fresh: each component meets an independent load."


def _switch(chance: float) -> str:
    if chance == 1:
        return "A standby always comes in when it is called."
    return f"A standby comes in with probability {chance:.15g}; if it does not, the system fails."


def _batch(correlation: float) -> str:
    if correlation:
        return f"The strengths have a correlation of {correlation:g}."
    return "The strengths are independent."


def _unfitted(side: MeasuredSample) -> list[str]:
    refused = side.comparison.refused if side.comparison else {}
    return [phrases.sentence(f"Not fitted, {phrases.family_name(name)}: {why}") for name, why in refused.items()]


def describe_trials(result: Outcome) -> list[str]:
    trials = coverage_trials(result)
    if not result.estimate.rivals:
        return [
            f"In {len(trials)} simulated cases with the right families named, the 95% interval held the true value "
            f"in {trials.covered.min():.0%} to {trials.covered.max():.0%} of samples. With a wrong family it can "
            "miss far more often, and more data do not cure that."
        ]
    inside = trials[trials.within_families == 1]
    outside = trials[trials.within_families == 0]
    assumed = [
        f"The {role}'s family was named, and is taken as right. If it is wrong, the bound can miss far more often than follows."
        for role, side in result.sides.items()
        if side.named
    ]
    return [
        *assumed,
        f"In {len(inside)} simulated cases with {inside['size'].min()} to {inside['size'].max()} values from families "
        f"that the method knows, the 95% interval held the true value in at least {inside.covered.min():.1%} of "
        f"samples, and the true value lay above the bound in at most {inside.bound_below_truth.max():.1%}.",
        "With values from outside those families (two batches mixed, or loads with a heavier tail), it lay above the bound in "
        f"up to {outside.bound_below_truth.max():.0%} of samples. No sample can show a weak batch or a rare load that it does not contain.",
    ]
