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
    """`verdicts` are the rows of a run's verdicts.csv."""
    rows, right = list(verdicts), []
    for row in rows:
        ours, model = (float(str(row.get(name, "")) or "nan") for name in ("recomputed", "model_value"))
        if not math.isnan(model):
            right.append(right_for_model(ours, model, row["printed"], paper.tables[int(row["table"])].rounding))
    finding = paper.finding or "No errata are recorded."
    if paper.errata and not paper.finding:
        gravest = min(paper.errata, key=lambda erratum: KINDS.index(erratum.kind))
        finding = f"{gravest.where}: {' '.join(gravest.text.split()).partition('. ')[0].rstrip('.')}."
    counts = dict(Counter(row["verdict"] for row in rows).most_common())
    errata = {erratum.id: erratum.text for erratum in paper.errata}
    return Findings(paper.citation or paper.key, paper.title, finding, counts, sum(right), len(right), errata)


def counted(count: int, verdict: str) -> str:
    """Of the verdicts only "misprint" is a noun, and takes a plural."""
    return f"{count} {verdict}s" if verdict == "misprint" and count != 1 else f"{count} {verdict}"
