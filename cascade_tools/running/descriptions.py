"""A run's outcome, values and captions in words, for the terminal and the pages."""

import contextlib
import json
from collections import Counter
from decimal import ROUND_CEILING
from pathlib import Path
from typing import Any

from cascade.audit.findings import counted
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
    verdicts = sum((Counter(record["verdicts"]) for record in records), Counter[str]())
    papers = [record["findings"] for record in records if record["findings"]]
    right, modelled = sum(each["right"] for each in papers), sum(each["modelled"] for each in papers)
    consistent, parts = verdicts.pop("consistent", 0), []
    if verdicts:
        others = ", ".join(counted(count, name) for name, count in sorted(verdicts.items()) if name != "reproduced")
        remark = f" ({others})" if others else ""
        parts.append(f"{verdicts['reproduced']:,} of {verdicts.total():,} printed results reproduced{remark}")
    if consistent:
        parts.append(f"{consistent:,} consistent with simulation")
    if modelled:
        parts.append(
            f"{'only ' if 0 < right < modelled else ''}{right:,} of {modelled:,} right for the stated model"
        )
    elif verdicts:
        parts.append("not checked against a model" if papers else "run it again to count those right for the model")
    return "; ".join(parts)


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


PAGE_FUNCTIONS: dict[str, Any] = {"as_text": as_text, "caption": caption, "value_texts": value_texts}
