"""`cascade.assess` and its result: read, fit, estimate, and test the fits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cascade.estimation import estimand
from cascade_engine.errors import InputError
from cascade_engine.intervals.drawn_pairs import DrawnPairs, draw_pairs
from cascade_engine.intervals.estimates import Estimate, estimate_drawn
from cascade_tools.assessing import report_tables, wording
from cascade_tools.assessing.cautions import cautions_of
from cascade_tools.assessing.fit_checks import check_fits
from cascade_tools.assessing.measured_samples import Files, MeasuredSample, measured_sample, read, reading_options
from cascade_tools.assessing.outcome import Outcome
from cascade_tools.assessing.request import AssessmentRequest, request_from
from cascade_tools.measurements.reader import Measurements
from cascade_tools.running.status_line import announce

DRAWS = 4096
DRAWS_IN_THE_TAIL = 21  # at a high confidence, draw enough to leave this many above the bound
Progress = Callable[[str], object]


@dataclass(frozen=True, repr=False)
class Assessment(Outcome):
    """This is the result of `cascade.assess`. Printing it gives the answer in a few lines.

    Attributes:
        question: The options that were given, after their checks.
        data: What was read.
        reading: The options that it was read with.
        sides: For each side that was measured, "strength" or "stress": its values and the fitted laws.
        by_k: For each attenuation factor, the estimates for 1, 2, ... components, as far as was searched.
        rivals: One for each pair of families that fits about as well as the best, even if a family was named.
        checks: The tests of fit. Each has `name`, `passed` (None if the data do not allow it) and `finding`.
    """

    @property
    def cautions(self) -> list[str]:
        """Reasons to doubt the answer, as sentences. Failed tests come first."""
        return cautions_of(self)

    @property
    def words(self) -> wording.ReportText:
        """The sentences of the report, such as `verdict`, and `summary` for all that is printed."""
        return wording.report_text(self)

    @property
    def tables(self) -> dict[str, report_tables.ReportTable]:
        """The tables of the report by name. Each has a `caption`, and a DataFrame as `frame`."""
        return report_tables.tables_of(self)

    def __repr__(self) -> str:
        return "\n".join(self.words.summary)


def assess(
    data: Measurements | Files,
    *,
    design_name: str = "",
    n: int = 3,
    k: float = 1.0,
    k_values: Sequence[float] = (),
    target: float = 1e-3,
    most_components: int = 8,
    confidence: float = 0.95,
    shared_stress: bool = True,
    needed: int = 1,
    switch: float = 1.0,
    strength_correlation: float = 0.0,
    attacks: float = 1,
    strength_family: str = "auto",
    stress_family: str = "auto",
    strength_law: Any = None,
    stress_law: Any = None,
    design_load: float | None = None,
    seed: int = 1,
    strength_column: str | None = None,
    stress_column: str | None = None,
    censored_column: str | None = None,
    count_column: str | None = None,
    survived_value: float | str | None = None,
    pass_fail: bool = False,
    header_row: int | str | Sequence[int] | None = None,
    separator: str | Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    hidden_rows: str | None = None,
    ignore_columns: str | Sequence[str] = (),
    keep_rows: int | Sequence[int] = (),
    same_unit: bool = False,
    progress: Progress = announce,
) -> Assessment:
    """Say whether a cascade of measured components keeps its failure probability under `target`.

    Args:
        data: The files, or the result of `read_measurements`.
        design_name: A name to put at the top of the answer and the report.
        n, k, shared_stress, needed, switch, strength_correlation, attacks: The system, as for `Cascade`. Each
            standby meets `k` times the stress of the one before it.
        k_values: Other values of `k` to assess. With more than one attack, 1 is always among them.
        target: The failure probability to stay under.
        most_components: How far to search for the fewest components that meet the target.
        confidence: The level of the one-sided bound, which decides each verdict, and of the interval.
        strength_family: The name of a family of laws. With "auto", the bound allows for all that fit.
        stress_family: The same for the stresses.
        strength_law: A number or a SciPy law, if the strength is known and was not measured.
        stress_law: The same for the stress.
        design_load: The same as a number for `stress_law`.
        seed: The seed of the random draws behind the bound and the tests.
        strength_column, stress_column, censored_column, count_column, survived_value, pass_fail, same_unit: What
            the columns mean, as for `read_measurements`.
        header_row, separator, decimal, encoding, sheet, hidden_rows, ignore_columns, keep_rows: How the files are
            laid out, as for `read_measurements`.
        progress: It is called with a few words at each step. Try ``print``.

    Returns:
        Assessment: The verdict, the bound, the tests of fit and the cautions. Print it for the answer.

    Examples:
        >>> import cascade
        >>> from cascade.notebook import own_data
        >>> result = cascade.assess(own_data("example_measurements.csv"), n=4, k=0.7, target=1e-3)
        >>> result.meets_target, result.failed_checks
        (True, [])
    """
    options = dict(locals())
    question = request_from(options)
    reading = reading_options(options)
    data = read(data, question, reading)
    sides = {role: measured_sample(role, data.columns[role], family) for role, family in question.families.items()}
    drawn = _drawn(question, {role: side.named or side.comparison for role, side in sides.items()})
    by_k = _by_k(question, drawn, progress)
    answer = by_k[question.k][question.n - 1]
    rivals = _rivals(question, sides, answer, progress)
    progress("testing the fits")
    behind = [(each.strength_fit, each.stress_fit) for each in answer.rivals or (answer,)]
    checks = check_fits(sides, question.known, behind, question.seed)
    return Assessment(question, data, reading, sides, by_k, rivals, checks)


def _rivals(
    question: AssessmentRequest, sides: dict[str, MeasuredSample], answer: Estimate, progress: Progress
) -> tuple[Estimate, ...]:
    """An estimate for each pair of families that fits. If a family was named, the answer has not tried them all."""
    if not any(side.named for side in sides.values()):
        return answer.rivals
    try:
        drawn = _drawn(question, {role: side.comparison or side.named for role, side in sides.items()})
        return _estimate(question, drawn, question.n, question.k, progress, "bounds under other families").rivals
    except InputError:  # the families that were named have answered already
        return answer.rivals


def _drawn(question: AssessmentRequest, fits: dict[str, Any]) -> DrawnPairs:
    """The laws that the data allow. The same draws serve every n and k."""
    draws = max(DRAWS, int(DRAWS_IN_THE_TAIL / (1 - question.confidence)))
    return draw_pairs(fits | question.known, question.confidence, draws, np.random.default_rng(question.seed))


def _by_k(question: AssessmentRequest, drawn: DrawnPairs, progress: Progress) -> dict[float, tuple[Estimate, ...]]:
    """A smaller factor seldom needs more components than a larger one, so its search starts with that many."""
    by_k = {}
    most = question.most_components
    enough = most
    for place, k in enumerate(reversed(question.k_values), 1):
        step = f"bounds for k = {k:g} ({place} of {len(question.k_values)})"
        first_try = most if k == question.k else max(question.n, enough)
        for count in sorted({first_try, most}):
            by_k[k] = _estimate(question, drawn, count, k, progress, step).by_components
            if fewest := question.fewest(by_k[k]):
                break
        enough = fewest or most
    return dict(sorted(by_k.items()))


def _estimate(
    question: AssessmentRequest, drawn: DrawnPairs, n: int, k: float, progress: Progress, step: str
) -> Estimate:
    def advance(done: int, total: int) -> None:
        quarters = 4 * done // total  # finer steps would flood a log
        if 0 < quarters < 4:
            progress(f"{step}: {25 * quarters}%")

    progress(step)
    return estimate_drawn(drawn, estimand(n=n, k=k, **question.layout), advance)
