"""A run's outcome, values and captions in words, for the terminal and the pages."""

import contextlib
import json
from collections import Counter
from collections.abc import Iterable
from decimal import ROUND_CEILING
from pathlib import Path
from typing import Any

from cascade.audit.findings import counted, range_details, range_outcome
from cascade.output.number_format import cell_text, significant
from cascade_tools.running.output_folder import Record

ERROR_LINES = 8


def describe(record: Record) -> str:
    """A run's outcome, in one line unless it failed."""
    if record["failure"]:
        return describe_failure(record["failure"])
    if record["headline"]:
        return _describe_headline(record["headline"])
    printed = record["data"]["printed_results"] if record["data"] else 0
    judged = sum(record["verdicts"].values())
    if not printed:
        return "done"
    if not judged:
        return f"done; the {printed} printed results are at other parameters"
    if judged < printed:
        return f"{tally([record])}; {printed - judged} more are at other parameters"
    return tally([record])


def _describe_headline(headline: Record) -> str:
    values = ", ".join(f"{name} = {text}" for name, text in value_texts(headline).items())
    answer = f"{headline['outcome']} ({values})." if values else f"{headline['outcome']}."
    return " ".join([answer, *headline["cautions"]])


def describe_failure(failure: Record) -> str:
    """The error's first lines, or all of them if they hold an erratum to be pasted."""
    first, *others = failure["error"].splitlines() or [""]
    if failure["bad_input"]:
        return first
    holds_erratum = any(mark in failure["error"] for mark in ("[[erratum]]", "[erratum."))
    if len(others) > ERROR_LINES and not holds_erratum:
        others[ERROR_LINES:] = ["..."]
    place = f" in cell {failure['cell']}" if failure["cell"] else ""
    return f"FAILED{place}: " + "\n    ".join([first, *filter(str.strip, others)])


def exit_status(failures: list[Record]) -> int:
    if not failures:
        return 0
    return 2 if all(failure["bad_input"] for failure in failures) else 1


def tally(records: list[Record]) -> str:
    """How many printed results follow from the papers' formulas, and how many are right. These can be far apart."""
    papers = [record["findings"] for record in records if record["findings"]]
    ranges = _range_findings(records)
    exact = _added(record["verdicts"] for record in records) - ranges["simulated"] - ranges["fitted"]
    clauses = [_reproduced_count(exact)] if exact else []
    right = sum(paper["right"] for paper in papers)
    modelled = sum(paper["modelled"] for paper in papers)
    if modelled:
        only = "only " if 0 < right < modelled else ""
        clauses.append(f"{only}{right:,} of {modelled:,} right for the stated model")
    elif exact:
        clauses.append(
            "not checked against a model" if papers else "run it again to count those right for the model"
        )
    return "; ".join(clauses + range_outcome(ranges))


def _reproduced_count(verdicts: Counter[str]) -> str:
    text = f"{verdicts['reproduced']:,} of {verdicts.total():,} printed results reproduced"
    others = [counted(count, verdict) for verdict, count in sorted(verdicts.items()) if verdict != "reproduced"]
    return f"{text} ({', '.join(others)})" if others else text


def _range_findings(records: list[Record]) -> Record:
    """What the runs found of simulated and fitted results. A total of several runs has only the counts."""
    found: list[Record] = []
    for record in records:
        # An older record says only how many results were consistent.
        consistent = {verdict: count for verdict, count in record["verdicts"].items() if verdict == "consistent"}
        defaults = {"simulated": consistent, "fitted": {}, "replications": [], "rejections": []}
        found.append(defaults | (record["findings"] or {}))
    counts = {method: _added(each[method] for each in found) for method in ("simulated", "fitted")}
    details = found[0] if len(found) == 1 else {"replications": [], "rejections": []}
    return details | counts


def _added(counts: Iterable[dict[str, int]]) -> Counter[str]:
    return sum(map(Counter, counts), Counter[str]())


def value_texts(headline: Record) -> dict[str, str]:
    """A value that has a target is rounded up, so that it never seems to be under a target that it passes."""
    texts = {}
    for name, value in headline["values"].items():
        if name in headline["targets"] and isinstance(value, float):
            texts[name] = significant(value, rounding=ROUND_CEILING)
        else:
            texts[name] = cell_text(value)
    return texts


def caption(folder: Path, table: str) -> str:
    """A table's caption, which `Report` puts in the first line of its LaTeX."""
    with contextlib.suppress(OSError, ValueError):
        line = (folder / "tables" / f"{table}.tex").read_text(encoding="utf-8").partition("\n")[0]
        return line[2:].strip() if line.startswith("% ") else ""
    return ""


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


PAGE_FUNCTIONS: dict[str, Any] = {
    "as_text": as_text,
    "caption": caption,
    "range_details": range_details,
    "value_texts": value_texts,
}
