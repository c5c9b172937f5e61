"""What one run left in a folder, as the pages show it."""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cascade_engine.files.number_format import beside_printed
from cascade_tools import writing
from cascade_tools.running.outcomes import describe, value_texts
from cascade_tools.running.records import EARLIER, Record
from cascade_tools.running.runs import findings


@dataclass
class StoredRun:
    folder: Path
    link: str  # to the folder, from the page
    record: Record

    def __post_init__(self) -> None:
        if not self.record["findings"]:  # older formats have none
            self.record = self.record | {"findings": findings(self.folder, self.record["data"])}

    @property
    def status(self) -> str:
        return "earlier" if self.link.endswith(f"/{EARLIER}") else self.record["status"]

    @property
    def outcome(self) -> str:
        return "interrupted, or still running" if self.status == "unfinished" else describe(self.record)

    @property
    def earlier(self) -> "StoredRun | None":
        record = self.record["earlier"]
        return StoredRun(self.folder / EARLIER, f"{self.link}/{EARLIER}", record) if record else None

    def files(self, subfolder: str = ".") -> dict[str, list[str]]:
        """The files of a subfolder that are still there, under the first part of their names."""
        found: dict[str, list[str]] = {}
        for name, old in self.record["outputs"].items():
            if old and (path := Path(name)).parent == Path(subfolder) and (self.folder / name).is_file():
                found.setdefault(path.stem.removesuffix(".float"), []).append(name)
        return found

    def verdicts(self) -> Iterator[dict[str, str]]:
        if self.record["outputs"].get("verdicts.csv"):
            yield from writing.read_rows(self.folder / "verdicts.csv")

    def differences(self) -> list[dict[str, str]]:
        """The cells that differ from print, each with our value as it is `shown`."""
        rows = [row for row in self.verdicts() if row["verdict"] not in ("reproduced", "consistent")]
        for row in rows:
            row["shown"] = row["recomputed"]
            with contextlib.suppress(ArithmeticError, ValueError):
                [row["shown"]] = beside_printed([float(row["recomputed"])], [row["printed"]])
        return rows


def caption(folder: Path, table: str) -> str:
    """A table's caption, which `Report` puts in the first line of its LaTeX."""
    with (
        contextlib.suppress(OSError, ValueError),
        (folder / "tables" / f"{table}.tex").open(encoding="utf-8") as file,
    ):
        line = file.readline()
        return line[2:].strip() if line.startswith("% ") else ""
    return ""


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


PAGE_FUNCTIONS: dict[str, Any] = {"as_text": as_text, "caption": caption, "value_texts": value_texts}
