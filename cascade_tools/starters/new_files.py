"""`cascade copy` and `cascade new`: files to start from. Neither overwrites anything."""

import contextlib
import re
from pathlib import Path

from cascade.reading import project_files
from cascade_engine.errors import InputError

TEMPLATES = Path(__file__).with_name("templates")
COPIED = ("notebooks/*.ipynb", "data/**/*", "docs/**/*")  # the notebooks link to the manual


def _write_new(files: dict[Path, bytes]) -> None:
    for path, content in files.items():
        if path.exists() and (not path.is_file() or path.read_bytes() != content):
            raise InputError(f"{path} exists and would be overwritten; nothing was written")
        if blocked := [parent for parent in path.parents if parent.is_file()]:
            raise InputError(f"{blocked[0]} is a file, not a folder; nothing was written")
    missing = {path: path.with_name(f".{path.name}.partial") for path in files if not path.exists()}
    try:
        for path, partial in missing.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(files[path])
        for path, partial in missing.items():  # only now, so that a full disk leaves nothing to block a retry
            partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, f"{error.strerror}; mend that, and run the command again", str(path)) from None
    finally:
        for partial in missing.values():
            with contextlib.suppress(OSError):
                partial.unlink()


def copy_collection(folder: Path) -> int:
    source = project_files.shipped()
    paths = [path for pattern in COPIED for path in source.glob(pattern) if path.is_file()]
    _write_new({folder / path.relative_to(source): path.read_bytes() for path in paths})
    print(f"The notebooks are in {folder / 'notebooks'}, their data in {folder / 'data'}")
    print(f"The manual that they link to is in {folder / 'docs'}")
    return 0


def new_paper(key: str, simulation: bool = False) -> int:
    notebook = _new_notebook(key)
    data = _project_folder() / "data" / "published" / key
    templates = TEMPLATES / ("simulation" if simulation else "formula")
    data_files = [TEMPLATES / "errata.toml", templates / "paper.toml", *templates.glob("*.csv")]
    _write_templates(key, {notebook: templates / "paper.ipynb"} | {data / path.name: path for path in data_files})
    print(f"Started {notebook} and {data}. Try: cascade run {key}")
    return 0


def new_study(key: str) -> int:
    notebook = _new_notebook(key)
    _write_templates(key, {notebook: TEMPLATES / "study" / "paper.ipynb"})
    print(f"Started {notebook}. Try: cascade run {key}")
    return 0


def _project_folder() -> Path:
    return Path("..") if Path.cwd().name == "notebooks" else Path()


def _new_notebook(key: str) -> Path:
    """Where the notebook of this key belongs. A key that is badly formed or taken is refused."""
    if not re.fullmatch(r"[a-z][a-z0-9_-]{0,39}", key):
        raise InputError(
            f"{key!r} cannot be a key: use lower-case letters, digits, _ and -, starting with a letter"
        )
    if taken := project_files.notebooks().get(key):
        raise InputError(f"the key {key} is taken by {taken}")
    return _project_folder() / "notebooks" / f"{key}.ipynb"


def _write_templates(key: str, templates: dict[Path, Path]) -> None:
    """Write each new file from its template."""
    _write_new({path: each.read_bytes().replace(b"PAPER_KEY", key.encode()) for path, each in templates.items()})
