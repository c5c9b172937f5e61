"""Find the notebooks in a folder or a zip, and whose they are. Nothing is unpacked to disk or changed."""

import ast
import base64
import contextlib
import hashlib
import io
import itertools
import json
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from PIL import Image, ImageOps

from cascade_engine.errors import InputError

MOST_NOTEBOOK_BYTES = 50_000_000
MOST_FILES = 50_000
LARGE_PICTURE = 400_000  # characters; a marking page holds a whole class's photographs
PICTURE_PIXELS = 1600
JPEG_QUALITY = 80
DEEPEST_ZIP = 2
RECEIPT_OPENING = 2000  # bytes
_IDENTITY = ("student_id", "assignment")
_STRING = r"""'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*["]"""  # as Python writes one, in either kind of quotes
_IGNORED_FILES = re.compile(
    r"(^|/)(__MACOSX|\.ipynb_checkpoints|\.DS_Store|Thumbs\.db|desktop\.ini|\._[^/]*)(/|$)"
    r"|(^|/)reading/[^/]*\.html$"  # handed out, and handed back with the folder
    r"|^([^/]*\.zip/)?index\.html$"  # a platform's table of contents
)
# Blackboard writes one beside each attempt, and names it by the attempt's time.
_RECEIPT_NAME = re.compile(r"_\d{4}(-\d\d){5}\.txt$")
_RECEIPT_TEXT = re.compile(r"\W*Name: .*\nAssignment: .*\nDate Submitted: ")


@dataclass
class Submission:
    file: str
    problem: str = ""  # why it cannot be graded
    student: str = ""
    assignment: str = ""
    fingerprint: str = ""  # of what was typed
    version: str = ""  # the same, with pasted pictures
    full_hash: str = ""  # the same, with outputs too
    cells: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def find_submissions(source: Path) -> list[Submission]:
    if not source.exists():
        raise InputError(f"there is no folder or zip {source}")
    paths = sorted(path for path in source.rglob("*") if path.is_file()) if source.is_dir() else [source]
    found: list[Submission] = []
    for path in paths:
        name = path.relative_to(source).as_posix() if source.is_dir() else path.name
        if _IGNORED_FILES.search(name):
            continue
        try:
            with path.open("rb") as file:
                found += itertools.islice(_unpacked(name, file, depth=0), MOST_FILES + 1 - len(found))
        except OSError as error:
            found.append(Submission(name, f"cannot be read: {error.strerror}"))
        if len(found) > MOST_FILES:
            raise InputError(f"{source} holds more than the limit of {MOST_FILES:,} files")
    return found


def _unpacked(name: str, file: io.BufferedIOBase, depth: int) -> Iterator[Submission]:
    """A platform's zip may hold a zip from each student."""
    is_document = name.lower().endswith((".docx", ".xlsx", ".odt"))  # which are zips too
    is_zip = file.read(2) == b"PK" and depth < DEEPEST_ZIP and not is_document
    file.seek(0)
    if not is_zip:
        content = file.read(MOST_NOTEBOOK_BYTES + 1)
        submission = read_notebook(name, content)
        if submission.student or not _is_receipt(name, content):
            yield submission
        return
    try:
        archive = zipfile.ZipFile(file)
    except zipfile.BadZipFile:
        yield Submission(name, "is a damaged zip")
        return
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        inner = f"{name}/{member.filename}"
        if member.is_dir() or _IGNORED_FILES.search(inner):
            continue
        try:
            with archive.open(member) as opened:
                content = opened.read(MOST_NOTEBOOK_BYTES + 1)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
            yield Submission(inner, "is damaged or encrypted inside the zip")
        else:
            yield from _unpacked(inner, io.BytesIO(content), depth + 1)


def _is_receipt(name: str, content: bytes) -> bool:
    opening = content[:RECEIPT_OPENING].decode(errors="replace")
    return bool(_RECEIPT_NAME.search(name) or _RECEIPT_TEXT.match(opening))


def read_notebook(name: str, content: bytes) -> Submission:
    if len(content) > MOST_NOTEBOOK_BYTES:
        return Submission(name, f"is past the limit of {MOST_NOTEBOOK_BYTES // 10**6} MB")
    try:
        notebook = json.loads(content)
        cells = [_cell(cell) for cell in notebook["cells"] if cell["cell_type"] in ("code", "markdown", "raw")]
        stored = dict(notebook.get("metadata", {}).get("cascade", {}))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        # The id often survives in what is left, and tells the lecturer whom to ask.
        text = content.decode(errors="replace")
        student, assignment = (_assigned(key, text) for key in _IDENTITY)
        return Submission(name, "is not a readable notebook", student, assignment)
    code = "\n".join(c["source"] for c in cells if c["cell_type"] == "code" and "student_id" in c["source"])
    student, assignment = (_assigned(key, code) or str(stored.get(key, "")) for key in _IDENTITY)
    typed = [[cell["cell_type"], cell["source"], {"claims": cell["claims"]}] for cell in cells]
    pictures = [cell["attachments"] for cell in notebook["cells"] if cell.get("attachments")]
    submission = Submission(name, "" if student else "holds no student id", student, assignment, cells=cells)
    submission.fingerprint = _hash(typed)
    submission.version = _hash([typed, pictures])
    submission.full_hash = _hash(cells)
    if stored.get("student_id", student) != student:
        submission.notes.append(f"the file was made for {stored['student_id']!r}, and its id was changed")
    return submission


def _hash(content: list) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def _cell(cell: dict) -> dict[str, Any]:
    """Tags and points are not trusted, and outputs are only ever shown."""
    answers = cell.get("metadata", {}).get("nbgrader", {}).get("grade_id")
    kept: dict[str, Any] = {
        "cell_type": "code" if cell["cell_type"] == "code" else "markdown",
        "source": "".join(cell["source"]).encode(errors="replace").decode(),
        "claims": [str(each) for each in (answers, cell.get("id")) if each],
    }
    if isinstance(cell.get("attachments"), dict):
        kept["attachments"] = {name: _smaller(bundle) for name, bundle in cell["attachments"].items()}
    if isinstance(cell.get("outputs"), list):
        kept["outputs"] = cell["outputs"]
    return kept


def _smaller(bundle: Any) -> Any:
    """A pasted photograph at a size for reading. Anything else is left as it is."""
    with contextlib.suppress(OSError, ValueError, TypeError, AttributeError, Image.DecompressionBombError):
        encoded = "".join(bundle.get("image/png") or bundle.get("image/jpeg"))
        if len(encoded) > LARGE_PICTURE:
            return {"image/jpeg": base64.b64encode(_small_jpeg(base64.b64decode(encoded))).decode()}
    return bundle


def _small_jpeg(content: bytes) -> bytes:
    picture = ImageOps.exif_transpose(Image.open(io.BytesIO(content))).convert("RGBA")
    picture.thumbnail((PICTURE_PIXELS, PICTURE_PIXELS))
    paper = Image.new("RGBA", picture.size, "white")  # a JPEG would show what is transparent as black
    jpeg = io.BytesIO()
    Image.alpha_composite(paper, picture).convert("RGB").save(jpeg, "JPEG", quality=JPEG_QUALITY)
    return jpeg.getvalue()


def _assigned(name: str, text: str) -> str:
    """The string that a line of code gives to `name`. In a damaged file, that line stands inside JSON's quotes."""
    if match := re.search(rf'(?:^|"){name} *= *({_STRING})', text, re.MULTILINE):
        with contextlib.suppress(ValueError, SyntaxError):
            return ast.literal_eval(match[1]).encode(errors="replace").decode()
    return ""
