"""One run of one notebook: what goes into it, whether its result is current, and its record."""

import hashlib
import importlib.metadata
import json
import platform
import shutil
import tempfile
import time
from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from cascade import __version__, locations
from cascade.errors import InputError
from cascade.files import writing
from cascade.runner import records
from cascade.runner.limits import DEFAULT_LIMITS, Limits
from cascade.runner.parameters import ParameterisedNotebook

PACKAGES = ("numpy", "scipy", "pandas", "matplotlib", "sympy", "papermill", "ipykernel")
SUMMARY = "summary.txt"  # a notebook that writes one is a report, and is also saved as a page


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def environment() -> dict[str, Any]:
    versions = {name: importlib.metadata.version(name) for name in PACKAGES}
    return {
        "versions": {"python": platform.python_version(), "cascade": __version__, **versions},
        "helper": digest(locations.folder_hashes(locations.PACKAGE, "*.py")),
    }


@dataclass(frozen=True)
class Run:
    notebook: ParameterisedNotebook
    given: dict[str, Any]
    folder: Path
    environment: dict[str, Any]
    limits: Limits = DEFAULT_LIMITS

    @property
    def parameters(self) -> dict[str, Any]:
        defaults = {name: parameter.default for name, parameter in self.notebook.parameters.items()}
        return json.loads(json.dumps(defaults | self.given, default=str))

    def inputs(self) -> dict[str, Any]:
        """Hashes of all that decides the result, except a paper's data, which the notebook reports itself."""
        files: dict[str, str] = {}
        for name, value in self.parameters.items():
            if "Path" in self.notebook.parameters[name].kind and value:
                paths = [self.notebook.folder / each for each in (value if isinstance(value, list) else [value])]
                files |= {str(path): locations.file_hash(path) for path in paths if path.is_file()}
        return {"notebook": digest(self.notebook.sources), "helper": self.environment["helper"], "files": files}

    def is_current(self) -> bool:
        record = records.read_record(self.folder)
        if record.get("status") != "ok" or record.get("versions") != self.environment["versions"]:
            return False
        data = record["data"]
        return (
            (record["parameters"], record["inputs"]) == (self.parameters, self.inputs())
            and (not data or data["files"] == _data_hashes(data["key"], self.notebook.folder))
            and records.is_intact(self.folder, record)
        )

    def perform(self, scratch: Path) -> dict[str, Any]:
        """Execute the notebook, publish what it wrote, and return its record."""
        import nbformat

        from cascade.runner.execution import Failure, execute, prepare  # papermill is slow to load
        from cascade.runner.kernels import kernel

        staged = Path(tempfile.mkdtemp(dir=scratch), "run")
        staged.mkdir()
        saved, inputs, start = staged.with_name("notebook.partial"), self.inputs(), time.monotonic()
        output_dir = {"output_dir": str(staged)} if self.notebook.writes_output else {}
        notebook = prepare(self.notebook.content, self.given | output_dir)
        with kernel(
            self.notebook.folder, self.limits, preload=None, unwanted=lambda: not staged.parent.exists()
        ) as running:
            failure = execute(notebook, running, lambda number, total: None)
        nbformat.write(notebook, saved)
        data = json.loads((staged / "data.json").read_bytes()) if (staged / "data.json").exists() else None
        verdicts = Counter(row["verdict"] for row in writing.read_rows(staged / "verdicts.csv"))
        if not failure and data and not self.given and (left := data["printed_results"] - verdicts.total()):
            failure = Failure(
                None,
                f"at its defaults the notebook gives no verdict on {left} printed results: call paper.table for "
                "each printed table, with default rows that cover the printed ones (or with no rows, to use those)",
            )
        (staged / "data.json").unlink(missing_ok=True)
        if failure:  # keep what explains the failure, and nothing that could be quoted as a result
            for path in staged.iterdir():
                if path.is_dir():
                    shutil.rmtree(path)
                elif path.name != "verdicts.csv" or "mismatch" not in verdicts:
                    path.unlink()
        saved.replace(staged / f"{self.notebook.key}{'.failed' if failure else ''}.ipynb")
        if not failure and (staged / SUMMARY).exists() and not (staged / "report.html").exists():
            from cascade.runner.report import write_report

            write_report(staged, staged / f"{self.notebook.key}.ipynb")
        record = {
            "status": "failed" if failure else "ok",
            "failure": failure and asdict(failure),
            "notebook": str(self.notebook.path),
            "parameters": self.parameters,
            "seeds": {name: value for name, value in self.parameters.items() if "seed" in name},
            "versions": self.environment["versions"],
            "inputs": inputs,
            "data": data,
            "verdicts": dict(verdicts),
            "seconds": round(time.monotonic() - start, 1),
        }
        record = records.publish(staged, self.folder, record)
        shutil.rmtree(staged.parent, ignore_errors=True)
        return record


def _data_hashes(key: str, start: Path) -> dict[str, str] | None:
    try:
        return locations.folder_hashes(locations.paper_folder(key, start))
    except InputError:
        return None


def describe(record: dict[str, Any]) -> str:
    """A run's outcome in one line."""
    if failure := record["failure"]:
        first, *others = failure["error"].splitlines() or [""]
        if failure["bad_input"]:
            return first
        lines = [first, *(line for line in others[:8] if line.strip())] + ["..."] * (len(others) > 8)
        return f"FAILED{f' in cell {cell}' if (cell := failure['cell']) else ''}: " + "\n    ".join(lines)
    verdicts = Counter(record["verdicts"])
    total = record["data"]["printed_results"] if record["data"] else 0
    if not total:
        return "done"
    others = [f"{count} {verdict}" for verdict, count in sorted(verdicts.items()) if verdict != "reproduced"]
    if left := total - verdicts.total():
        others.append(f"{left} not computed at these parameters")
    return f"{verdicts['reproduced']} of {total} printed results reproduced" + (
        f" ({', '.join(others)})" if others else ""
    )
