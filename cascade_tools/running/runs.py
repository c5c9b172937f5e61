"""One run of one notebook: what goes into it, whether its result is current, and its record."""

import contextlib
import hashlib
import importlib.metadata
import json
import platform
import shutil
import time
import uuid
from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from cascade import __version__
from cascade.audit import published
from cascade.audit.findings import summarise
from cascade.reading import project_files
from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.running import output_folder, own_modules
from cascade_tools.running.descriptions import describe_failure
from cascade_tools.running.headline import read_headline
from cascade_tools.running.limits import DEFAULT_LIMITS, Limits
from cascade_tools.running.output_folder import Failure, Record
from cascade_tools.running.parameters import ParameterisedNotebook
from cascade_tools.running.status_line import PROGRESS_FILE, write_progress

TEMPLATES = Path(__file__).with_name("templates")
PACKAGES = ("numpy", "scipy", "pandas", "matplotlib", "sympy", "papermill", "ipykernel")
SUMMARY = "summary.txt"  # a notebook that writes one is a report, and is also saved as a page
REPORT = "report.html"
SCRATCH_NAME_LENGTH = 12  # short, since Windows limits the length of a path
UNJUDGED = (
    "at its defaults the notebook gives no verdict on {} printed results. Call paper.table for each printed table. "
    "Then make the values in the parameters cell cover the printed rows, or leave out `rows` to use the printed ones"
)


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def environment() -> dict[str, Any]:
    versions = {name: importlib.metadata.version(name) for name in PACKAGES}
    return {
        "versions": {"python": platform.python_version(), "cascade": __version__, **versions},
        "helper": digest([project_files.folder_hashes(package, "*.py") for package in project_files.PACKAGES]),
    }


@dataclass(frozen=True)
class Run:
    notebook: ParameterisedNotebook
    given: dict[str, Any]
    folder: Path
    environment: dict[str, Any]
    limits: Limits = DEFAULT_LIMITS
    index: str = f"../{output_folder.INDEX}"  # the page that lists this run, as a link from its folder

    @property
    def parameters(self) -> dict[str, Any]:
        defaults = {name: parameter.default for name, parameter in self.notebook.parameters.items()}
        return json.loads(json.dumps(defaults | self.given, default=str))

    def inputs(self) -> dict[str, Any]:
        """Hashes of all that decides the result, except a paper's data and the user's modules, which running reveals."""
        files = {str(path): project_files.file_hash(path) for path in self.notebook.files_named(self.parameters)}
        return {"notebook": digest(self.notebook.sources), "helper": self.environment["helper"], "files": files}

    def is_current(self) -> bool:
        record = output_folder.read_record(self.folder)
        if record.get("status") != "ok" or record.get("versions") != self.environment["versions"]:
            return False
        data = record["data"]
        return (
            (record["parameters"], record["inputs"]) == (self.parameters, self.inputs())
            and (not data or data["files"] == _data_hashes(data["key"], self.notebook.folder))
            and output_folder.are_unchanged(record.get("modules", {}))
            and output_folder.is_intact(self.folder, record)
        )

    def set_aside(self) -> None:
        """From here on, an earlier result can neither be lost nor pass for this run's."""
        if self.folder.exists():
            output_folder.set_aside(self.folder, notebook=str(self.notebook.path), parameters=self.parameters)

    def perform(self, scratch: Path, fork: bool = False) -> Record:
        """Execute the notebook, publish what it wrote, and return its record."""
        staged = scratch / uuid.uuid4().hex[:SCRATCH_NAME_LENGTH] / "run"
        staged.parent.mkdir()  # on Windows, a folder from mkdtemp would leave the results to their owner alone
        staged.mkdir()
        started = staged.with_name("started")
        started.touch()
        inputs = self.inputs()
        start = time.monotonic()
        listing = staged.with_name("modules.json")
        disk_time = staged.stat().st_mtime

        notebook, failure = self._execute(staged, scratch, fork, own_modules.listing_code(listing))
        modules = {} if failure else own_modules.hashes(listing, disk_time)
        data = _take_data(staged / "data.json")
        verdicts = Counter(row["verdict"] for row in writing.read_rows(staged / "verdicts.csv"))
        if not failure and data and not self.given and (left := data["printed_results"] - verdicts.total()):
            failure = Failure(None, UNJUDGED.format(left))
        if failure:
            _discard_results(staged, keep="verdicts.csv" if "mismatch" in verdicts else "")
        self._save(notebook, staged, failure)
        record = self._record(failure) | {
            "inputs": inputs,
            "modules": modules,
            "data": data,
            "verdicts": dict(verdicts),
            "findings": findings(staged, data, self.notebook.title),
            "headline": read_headline(staged),
            "seconds": round(time.monotonic() - start, 1),
        }
        started.unlink()  # fails if an interrupt has taken the run's files, even though saving made the folder again
        with contextlib.suppress(writing.FileInUseError) if failure else contextlib.nullcontext():
            record = output_folder.publish(staged, self.folder, record)  # a failure matters more than an open file
        shutil.rmtree(staged.parent, ignore_errors=True)
        return record

    def abandon(self, error: Exception) -> Record:
        """The record of a run that could not be performed. It is not saved, since the disk may be the cause."""
        bad_input = isinstance(error, InputError)
        kind = "" if bad_input or isinstance(error, writing.FileInUseError) else f"{type(error).__name__}: "
        failure = Failure(None, f"{kind}{error}", bad_input)
        return self._record(failure) | {"made": output_folder.timestamp(), "verdicts": {}}

    def _execute(self, staged: Path, scratch: Path, fork: bool, afterwards: str) -> tuple[Any, Failure | None]:
        from cascade_tools.running import fork_client, kernels

        output_dir = {"output_dir": str(staged)} if self.notebook.writes_output else {}
        # A notebook that sets variables may mean them to act on its imports, and only its code can tell us in time.
        # The word selects nothing but the slower, ordinary start.
        fork = fork and "environ" not in self.notebook.code
        progress = scratch / f"{self.folder.name}.progress"
        with kernels.kernel(
            self.notebook.folder,
            self.limits,
            preload=fork_client.Preload.for_code(self.notebook.code, digest(self.environment)) if fork else None,
            variables={PROGRESS_FILE: str(progress)},
            unwanted=lambda: not staged.parent.exists(),  # how a cluster's worker learns of an interrupt
            meanwhile=lambda: importlib.import_module("papermill"),
        ) as running:
            from cascade_tools.running import execution

            notebook = execution.prepare(self.notebook.content, self.given | output_dir)
            failure = execution.execute(notebook, running, lambda cell: write_progress(progress, cell), afterwards)
        execution.show_only(notebook, self.given)
        return notebook, failure

    def _save(self, notebook: Any, staged: Path, failure: Failure | None) -> None:
        """The executed notebook, the same as a page, and a report if it gave a summary and wrote none itself."""
        import nbformat

        from cascade_tools.pages.html_page import write_page

        key = self.notebook.key
        mark = ".failed" if failure else ""
        nbformat.write(notebook, staged / f"{key}{mark}.ipynb")
        cells = [cell for cell in notebook.cells if failure or "remove-cell" not in cell.metadata.get("tags", [])]
        shown = {"cells": cells, "failure": failure and describe_failure(asdict(failure))}
        if not (page := staged / f"notebook{mark}.html").exists():
            write_page(page, TEMPLATES / "notebook.html", title=key, index=self.index, **shown)
        if (staged / SUMMARY).exists() and not (staged / REPORT).exists():
            answer = (staged / SUMMARY).read_text(encoding="utf-8").splitlines()
            write_page(
                staged / REPORT, TEMPLATES / REPORT, title="Cascade reliability report", answer=answer, **shown
            )

    def _record(self, failure: Failure | None) -> Record:
        return {
            "status": "failed" if failure else "ok",
            "failure": failure and asdict(failure),
            "notebook": str(self.notebook.path),
            "parameters": self.parameters,
            "given": list(self.given),
            "seeds": {name: value for name, value in self.parameters.items() if "seed" in name},
            "versions": self.environment["versions"],
        }


def _take_data(path: Path) -> Record | None:
    """What a paper's notebook says of its data. It goes into the record, so the file is removed."""
    if not path.exists():
        return None
    data = json.loads(path.read_bytes())
    path.unlink()
    return data


def _discard_results(staged: Path, keep: str) -> None:
    """A failure leaves what explains it, and nothing that could be quoted as a result."""
    for path in staged.iterdir():
        if path.is_dir():
            shutil.rmtree(path)
        elif path.name != keep:
            path.unlink()


def _data_hashes(key: str, start: Path) -> dict[str, str] | None:
    try:
        return project_files.folder_hashes(project_files.paper_folder(key, start))
    except InputError:
        return None


def findings(folder: Path, data: Record | None, title: str = "") -> Record | None:
    """What the verdicts of the run in `folder` say of its paper. None if it has none, or its data have gone."""
    with contextlib.suppress(InputError, OSError, KeyError):
        if data:
            paper = published.load(Path(data["folder"]))
            errata = {each.id: each.as_markdown({}) for each in paper.errata}
            found = summarise(paper, writing.read_rows(folder / "verdicts.csv"))
            return asdict(found) | {"errata": errata, "title": found.title or title}
    return None
