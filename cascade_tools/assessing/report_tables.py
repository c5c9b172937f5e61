"""An assessment's tables: every digit for a spreadsheet, and text for a reader."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from cascade.output.number_format import cell_text, fixed, significant
from cascade_engine.intervals.estimates import Estimate
from cascade_tools.assessing.outcome import Outcome, coverage_trials
from cascade_tools.assessing.phrases import count_of, estimated, family_name, lower_end, percent, upper_end
from cascade_tools.assessing.wording import families_behind, kept_stress

MOST_RIVALS = 6  # that are shown
_RESULTS = {True: "passed", False: "FAILED", None: "not made"}
_PROBABILITIES = ("failure probability", "interval from", "to", "upper bound")


@dataclass(frozen=True)
class ReportTable:
    """`text` is `frame` as it is shown. `asked` is the place of the row that answers the question."""

    caption: str
    frame: pd.DataFrame
    text: pd.DataFrame = field(repr=False)
    asked: int | None = None


def tables_of(result: Outcome) -> dict[str, ReportTable]:
    tables = {"read": _read(result), "by_components": _by_components(result), "across_k": _across_k(result)}
    tables |= {f"{role}_fits": _fits(result, role) for role in result.sides}
    tables["across_families"] = _across_families(result)
    tables["checks"] = _checks(result)
    tables["coverage"] = _coverage(result)
    return tables


def _checks(result: Outcome) -> ReportTable:
    rows = [{"test": each.name, "result": _RESULTS[each.passed], "finding": each.finding} for each in result.checks]
    return _table("Tests of the laws against the measurements", rows)


def _coverage(result: Outcome) -> ReportTable:
    trials = coverage_trials(result).rename(columns={"censored": "share censored", "size": "values a side"})
    return _table("How often the 95% interval held the true value in simulated trials", trials)


def _probabilities(estimate: Estimate) -> dict[str, float]:
    values = (estimate.failure_probability, *estimate.failure_interval, estimate.failure_upper_bound)
    return dict(zip(_PROBABILITIES, values, strict=True))


def _table(caption: str, rows: Any) -> ReportTable:
    frame = pd.DataFrame(rows)
    text = frame.drop(columns=list(_PROBABILITIES), errors="ignore").map(cell_text)
    for name in {"family", "strength", "stress"} & set(frame):
        text[name] = text[name].map(family_name)
    return ReportTable(caption, frame, text)


def _of_bounds(result: Outcome, caption: str, rows: Any, asked: int, factors: Sequence[float]) -> ReportTable:
    """A table of failure probabilities at those factors. Its caveats go with it into the caption and the file."""
    table = _table(caption, rows)
    frame = table.frame
    text = table.text
    # For a narrow screen: what decides comes first, and the interval takes one column.
    text["upper bound"] = [upper_end(bound, result.question.target) for bound in frame["upper bound"]]
    text["estimate"] = frame["failure probability"].map(estimated)
    text["interval"] = frame["interval from"].map(lower_end) + " to " + frame["to"].map(upper_end)
    if caveat := caveat_of(result, factors):
        caption = f"{caption}. {caveat}"
        frame["caution"] = caveat
    return ReportTable(caption, frame, text, asked)


def caveat_of(result: Outcome, factors: Sequence[float]) -> str:
    """What a table or figure of bounds at those factors must say, since it may be passed on alone."""
    caveats = ["Do not rely on these bounds: the laws fail a test."] if result.failed_checks else []
    if result.question.assumes_factor_for_life and set(factors) != {1}:
        caveats.append(f"Where k is not 1, {kept_stress(result, factors)}.")
        if result.full_stress:
            bound = upper_end(result.full_stress.failure_upper_bound, result.question.target)
            caveats.append(f"Without that, use the bound at k = 1: {bound} with {result.question.n} components.")
    return " ".join(caveats)


def _read(result: Outcome) -> ReportTable:
    """Shown with a column for each side, to fit a phone."""
    frame = pd.DataFrame({"role": role} | side.column.summary for role, side in result.sides.items())
    frame = frame.rename(columns={"count": "values"})
    text = frame.set_index("role").map(cell_text, digits=10).T.reset_index(names="")
    return ReportTable("What was read", frame, text)


def _by_components(result: Outcome) -> ReportTable:
    question = result.question
    estimates = result.by_k[question.k][question.needed - 1 :]
    under = [question.meets(each) for each in estimates]
    rows = [
        {"components": each.n, **_probabilities(each), "meets the target": meets and not result.failed_checks}
        for each, meets in zip(estimates, under, strict=True)
    ]
    caption = f"The failure probability at k = {question.k:g}, with {percent(question.confidence)} confidence"
    table = _of_bounds(result, caption, rows, question.n - question.needed, [question.k])
    if result.failed_checks:
        table.text["meets the target"] = ["in doubt" if meets else "no" for meets in under]
    return table


def _across_k(result: Outcome) -> ReportTable:
    question = result.question
    no_count = "in doubt" if result.failed_checks else f"over {question.most_components}"
    rows = [
        {"k": k, **_probabilities(result.by_k[k][question.n - 1]), "fewest for the target": fewest or no_count}
        for k, fewest in result.fewest_components.items()
    ]
    caption = f"The fewest components that meet the target, and the failure probability with {question.n}"
    return _of_bounds(result, caption, rows, list(result.by_k).index(question.k), question.k_values)


def _fits(result: Outcome, role: str) -> ReportTable:
    fits = result.sides[role].fits
    used = families_behind(result, role)
    parameters = "parameters, by SciPy's names"
    gap = "AIC above the best"
    rows = [
        {
            "family": each.family,
            parameters: ", ".join(f"{name} = {significant(value, 5)}" for name, value in each.parameters.items()),
            "log-likelihood": each.log_likelihood,
            gap: round(each.aic - fits[0].aic, 2) + 0.0,  # adding 0 turns -0.0 into 0.0
            "in the bound": each.family in used,
        }
        for each in fits
    ]
    unit = f", in {result.data.unit}" if result.data.unit else ""
    table = _table(f"Fits to the {role}{unit}", rows)
    table.text[gap] = [fixed(each, 2) for each in table.frame[gap]]
    return replace(table, text=table.text[["family", "in the bound", gap, parameters]])


def _across_families(result: Outcome) -> ReportTable:
    own = result.estimate.rivals[0] if result.estimate.rivals else result.estimate
    others = [each for each in result.rivals if _families(each) != _families(own)]
    # To six digits, so that round-off does not decide the order.
    others.sort(key=lambda each: -float(f"{each.failure_upper_bound:.6g}"))
    rows = [_families(each) | _probabilities(each) for each in (own, *others)]
    ways = {"were named" if side.named else "fit best" for side in result.sides.values()}
    which = f"that {' or '.join(sorted(ways, reverse=True))}"
    caption = f"The failure probability of {count_of(result.question.n, 'component')} under the families {which}"
    if others:
        shown = f"the {MOST_RIVALS} highest of " if len(others) > MOST_RIVALS else ""
        caption += f", then under {shown}{count_of(len(others), 'rival')}"
        strict = percent(result.rivals[0].confidence)
        overall = percent(result.question.confidence)
        caption += f". The rivals' bounds are at {strict}, so that the highest holds at {overall}"
    table = _of_bounds(result, caption, rows, 0, [result.question.k])
    return replace(table, text=table.text.drop(columns="interval").head(1 + MOST_RIVALS))


def _families(estimate: Estimate) -> dict[str, str]:
    fits = {"strength": estimate.strength_fit, "stress": estimate.stress_fit}
    return {role: each.family if each else "known" for role, each in fits.items()}
