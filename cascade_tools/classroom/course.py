"""A course folder: its secret, its students and its frozen assignments."""

import contextlib
import functools
import hashlib
import hmac
import json
import random
import re
import secrets
from dataclasses import asdict, dataclass, field
from pathlib import Path

from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.classroom.assignment import Assignment

FORMAT = 3
_RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


def folder_name(student: str) -> str:
    """A name for the student's files that is safe, and distinct, on every system."""
    if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}", student) and not _RESERVED.fullmatch(student.lower()):
        return student
    readable = re.sub(r"[^A-Za-z0-9]+", "-", student).strip("-")[:30]
    return f"{readable or 'id'}~{hashlib.sha256(student.encode()).hexdigest()[:10]}"


@dataclass
class Course:
    folder: Path
    secret: str
    students: dict[str, str] = field(default_factory=dict)  # names by id
    assignments: list[str] = field(default_factory=list)
    # Format 1 has none of these, and gains them when its class list is next read.
    id_column: str = ""
    accounts: dict[str, dict[str, str]] = field(default_factory=dict)  # by id: what the class list knows them by
    platform: str = ""
    platform_headings: list[str] = field(default_factory=list)
    platform_points: dict[str, str] = field(default_factory=dict)  # Canvas's row Points Possible, by heading
    # Format 2 has none of these.
    platform_cells: dict[str, dict[str, str]] = field(default_factory=dict)  # of the export, by heading and id
    chosen_columns: dict[str, str] = field(default_factory=dict)  # headings by assignment, from --column
    # By assignment and id: marks that were in an upload of ours, or that the lecturer agreed to overwrite.
    replaceable_marks: dict[str, dict[str, list[str]]] = field(default_factory=dict)

    @classmethod
    def open(cls, folder: Path, create: bool = False) -> "Course":
        path = folder / "course.json"
        release = folder / "release"
        if not path.exists():
            if not create:
                raise InputError(f"{folder} is not a course: `cascade assign ROSTER --out {folder}` makes one")
            if release.exists():
                raise InputError(f"{path} is missing, and the copies in {release} need its secret: restore it")
            return cls(folder, secrets.token_hex(32))
        try:
            content = json.loads(path.read_text(encoding="utf-8"))
            if content.pop("format") <= FORMAT:
                return cls(folder, **content)
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{path} is damaged: restore it from a backup") from None
        raise InputError(f"{path} was written by a newer version of cascade")

    def save(self) -> None:
        content = {"format": FORMAT} | {name: value for name, value in asdict(self).items() if name != "folder"}
        writing.write_json(self.folder / "course.json", content)
        with contextlib.suppress(PermissionError):  # a shared drive may refuse, and Windows hides nothing by it
            (self.folder / "course.json").chmod(0o600)

    def source(self, key: str) -> Path:
        return self.folder / "source" / f"{key}.ipynb"

    @functools.cached_property
    def sources(self) -> dict[str, Assignment]:
        return {key: Assignment(self.source(key), key) for key in self.assignments}

    def release(self, student: str) -> Path:
        return self.folder / "release" / folder_name(student)

    def exported_heading(self, heading: str) -> str:
        """The heading as the platform's export spells it, whatever its letter case. Empty if it is not there."""
        matches = [each for each in self.platform_headings if each.casefold() == heading.casefold()]
        return heading if heading in matches else next(iter(matches), "")

    def allow_overwriting(self, key: str, marks: dict[str, str]) -> None:
        known = self.replaceable_marks.setdefault(key, {})
        known |= {student: sorted({mark, *known.get(student, [])}) for student, mark in marks.items()}

    def rng(self, student: str, key: str) -> random.Random:
        """Python's own generator: unlike NumPy's, its `random()` is promised to stay the same across versions."""
        return random.Random(hmac.digest(self.secret.encode(), json.dumps([key, student]).encode(), "sha256"))
