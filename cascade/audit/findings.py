"""What a run found about a paper, in a few words and counts. It loads without pandas, for the command line."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from cascade.audit.errata import KINDS, Erratum
from cascade.audit.published import Published
from cascade.audit.rounding import range_text, right_for_model

VERDICT_COLUMNS = ["paper", "table", "row", "column", "printed", "recomputed", "verdict", "erratum", "model_value"]
RANGE_COLUMNS = ["detectable_error", "low", "high", "replications"]  # only if some result is simulated or fitted
ACCEPTED = ("reproduced", "consistent", "inconclusive")  # the verdicts that find no fault
PLURALS = {"misprint": "misprints", "mismatch": "mismatches"}
MOST_QUOTED = 3  # rejected cells in one paragraph
# A row of verdicts.csv: text if it was read from the file, and numbers if it comes from a notebook.
Verdict = Mapping[str, Any]


@dataclass(frozen=True)
class Findings:
    citation: str  # the authors, and the year
    title: str  # empty if paper.toml has none
    finding: str
    verdicts: dict[str, int]  # how many results got each
    right: int  # printed results that are right for the stated model
    modelled: int  # those that the model gives a value for
    errata: dict[str, str]  # the text of each, by its id
    simulated: dict[str, int]  # `verdicts`, for the simulated results alone
    fitted: dict[str, int]  # and for the fitted ones
    replications: list[int]  # the paper's; its tables may differ
    rejections: list[str]  # a clause for each simulated or fitted result that lies outside its range


def summarise(paper: Published, verdicts: Iterable[Verdict]) -> Findings:
    """What the rows of a run's verdicts.csv say of the paper."""
    rows = list(verdicts)
    modelled = [row for row in rows if _has(row, "model_value")]
    return Findings(
        citation=paper.citation or paper.key,
        title=paper.title,
        finding=paper.finding or _gravest_erratum(paper),
        verdicts=_counts(rows),
        right=sum(_is_right(paper, row) for row in modelled),
        modelled=len(modelled),
        errata={erratum.id: erratum.text for erratum in paper.errata},
        **range_findings(rows),
    )


def range_findings(verdicts: Iterable[Verdict]) -> dict[str, Any]:
    """The fields of `Findings` that concern simulated and fitted results."""
    rows = list(verdicts)
    simulated = [row for row in rows if _has(row, "detectable_error")]
    with_range = [row for row in rows if _has(row, "low")]
    return {
        "simulated": _counts(simulated),
        "fitted": _counts([row for row in with_range if not _has(row, "detectable_error")]),
        "replications": sorted({int(_number(row, "replications")) for row in rows if _has(row, "replications")}),
        "rejections": [_rejection(row) for row in with_range if _is_outside_range(row)],
    }


def range_tally(found: Mapping[str, Any]) -> list[str]:
    """All that a page says of those fields, in clauses."""
    return range_outcome(found) + range_details(found)


def range_outcome(found: Mapping[str, Any]) -> list[str]:
    """Clauses that a referee can quote in a line: the counts, and the rejected cell if there is just one."""
    clauses = []
    if found["simulated"]:
        clauses.append(_consistent_count(found["simulated"], "simulation"))
    if found["fitted"]:
        clauses.append(_consistent_count(found["fitted"], "our fit"))
    if len(found["rejections"]) == 1:
        clauses += found["rejections"]
    return clauses


def range_details(found: Mapping[str, Any]) -> list[str]:
    """The clauses that `range_outcome` leaves to a page."""
    clauses = []
    if found["replications"]:
        counts = " or ".join(f"{count:,}" for count in found["replications"])
        clauses.append(f"the paper has {counts} replications")
    if "inconclusive" in found["simulated"]:
        clauses.append("in an inconclusive cell the range is too wide to tell")
    rejections = found["rejections"]
    if len(rejections) > 1:
        clauses += rejections[:MOST_QUOTED]
    if len(rejections) > MOST_QUOTED:
        clauses.append(f"and {len(rejections) - MOST_QUOTED} more outside their ranges")
    return clauses


def range_of(row: Verdict) -> str:
    """The values that the paper could have printed in a simulated or fitted cell. Empty for any other cell."""
    return range_text(_number(row, "low"), _number(row, "high"), row["printed"]) if _has(row, "low") else ""


def _consistent_count(counts: Mapping[str, int], with_what: str) -> str:
    text = f"{counts.get('consistent', 0):,} of {sum(counts.values()):,} consistent with {with_what}"
    if "inconclusive" in counts:
        text += f", {counts['inconclusive']:,} inconclusive"
    if rejected := {verdict: count for verdict, count in counts.items() if verdict not in ACCEPTED}:
        kinds = ", ".join(counted(count, verdict) for verdict, count in rejected.items())
        text += f", {sum(rejected.values()):,} rejected ({kinds})"
    return text


def _is_outside_range(row: Verdict) -> bool:
    is_inside = _number(row, "low") <= float(row["printed"]) <= _number(row, "high")
    return row["verdict"] not in ACCEPTED and not is_inside


def _rejection(row: Verdict) -> str:
    cause = "chance" if _has(row, "detectable_error") else "an optimiser's noise"
    place = f"under {row['column']} in table {row['table']}, row {row['row']}"
    return f"{place} prints {row['printed']}, and {cause} explains {range_of(row)}"


def _counts(rows: list[Verdict]) -> dict[str, int]:
    return dict(Counter(row["verdict"] for row in rows).most_common())


def _has(row: Verdict, column: str) -> bool:
    return not math.isnan(_number(row, column))


def _number(row: Verdict, column: str) -> float:
    """A number of verdicts.csv. NaN if the cell is empty, or if an older file lacks the column."""
    value = row.get(column)
    return math.nan if value in (None, "") else float(value)


def _is_right(paper: Published, row: Verdict) -> bool:
    rounding = paper.tables[int(row["table"])].rounding
    return right_for_model(_number(row, "recomputed"), _number(row, "model_value"), row["printed"], rounding)


def _gravest_erratum(paper: Published) -> str:
    """Its place and its first sentence."""
    if not paper.errata:
        return "No errata are recorded."
    gravest = min(paper.errata, key=_rank)
    first_sentence, _, _ = " ".join(gravest.text.split()).partition(". ")
    return f"{gravest.where}: {first_sentence.rstrip('.')}."


def _rank(erratum: Erratum) -> tuple[int, bool, int]:
    """The gravest kind comes first, and a misprint is the mildest of its kind. Among equals, more cells come first."""
    return KINDS.index(erratum.kind), erratum.verdict == "misprint", -len(erratum.pins)


def counted(count: int, verdict: str) -> str:
    """Such as "2 misprints" or "2 explained". Only the nouns take a plural."""
    return f"{count} {PLURALS.get(verdict, verdict) if count != 1 else verdict}"
