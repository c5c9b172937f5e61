"""What a run found about a paper, in a few words and counts. It loads without pandas, for the command line."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from cascade.audit.errata import KINDS
from cascade.audit.published import Published
from cascade.audit.rounding import right_for_model

VERDICT_COLUMNS = ["paper", "table", "row", "column", "printed", "recomputed", "verdict", "erratum", "model_value"]


@dataclass(frozen=True)
class Findings:
    citation: str  # the authors, and the year
    title: str  # empty if paper.toml has none
    finding: str
    verdicts: dict[str, int]  # how many results got each
    right: int  # printed results that are right for the stated model
    modelled: int  # those that the model gives a value for
    errata: dict[str, str]  # the text of each, by its id


def summarise(paper: Published, verdicts: Iterable[Mapping[str, Any]]) -> Findings:
    """What the rows of a run's verdicts.csv say of the paper."""
    rows = list(verdicts)
    modelled = [row for row in rows if not math.isnan(_number(row, "model_value"))]
    return Findings(
        citation=paper.citation or paper.key,
        title=paper.title,
        finding=paper.finding or _gravest_erratum(paper),
        verdicts=dict(Counter(row["verdict"] for row in rows).most_common()),
        right=sum(_is_right(paper, row) for row in modelled),
        modelled=len(modelled),
        errata={erratum.id: erratum.text for erratum in paper.errata},
    )


def _number(row: Mapping[str, Any], column: str) -> float:
    """A number of verdicts.csv. NaN if the cell is empty, or if an older file lacks the column."""
    value = row.get(column, "")
    return math.nan if value == "" else float(value)


def _is_right(paper: Published, row: Mapping[str, Any]) -> bool:
    rounding = paper.tables[int(row["table"])].rounding
    return right_for_model(_number(row, "recomputed"), _number(row, "model_value"), row["printed"], rounding)


def _gravest_erratum(paper: Published) -> str:
    """Its place and its first sentence."""
    if not paper.errata:
        return "No errata are recorded."
    gravest = min(paper.errata, key=lambda erratum: KINDS.index(erratum.kind))
    first_sentence, _, _ = " ".join(gravest.text.split()).partition(". ")
    return f"{gravest.where}: {first_sentence.rstrip('.')}."


def counted(count: int, verdict: str) -> str:
    """Of the verdicts only "misprint" is a noun, and takes a plural."""
    return f"{count} {verdict}s" if verdict == "misprint" and count != 1 else f"{count} {verdict}"
