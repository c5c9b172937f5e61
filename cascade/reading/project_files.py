"""Where notebooks and data are found: upward from the working folder, then the checkout, then the wheel."""

import hashlib
import re
from pathlib import Path

from cascade_engine.errors import InputError

PACKAGE = Path(__file__).resolve().parents[1]
PACKAGES = [PACKAGE.with_name(name) for name in ("cascade", "cascade_engine", "cascade_tools")]
PAPERS = ("umamaheswari", "rekha", "kanaparthi", "pandey", "mutkekar")


def shipped() -> Path:
    """The folder with our own notebooks/, data/ and docs/. An editable install's bundle is stale, so it comes last."""
    checkout = PACKAGE.parent
    if (checkout / "pyproject.toml").is_file() and (checkout / "notebooks").is_dir():
        return checkout
    return PACKAGE / "_bundle"


def roots(start: Path | None = None) -> list[Path]:
    start = (start or Path.cwd()).resolve()
    return [start, *start.parents, shipped()]


def paper_folder(key: str, start: Path | None = None) -> Path:
    for root in roots(start):
        if (folder := root / "data" / "published" / key).is_dir():
            return folder
    raise InputError(f"no folder data/published/{key} in or above {roots(start)[0]}; `cascade new {key}` makes one")


def own_data(name: str) -> Path:
    """Find a data file that comes with the package. No file of a user's can stand in for it.

    Args:
        name: The name of the file.

    Returns:
        pathlib.Path

    Examples:
        >>> from cascade.notebook import own_data
        >>> own_data("example_measurements.csv").is_file()
        True
    """
    return shipped() / "data" / name


def data_file(name: str) -> Path:
    """Find `data/NAME` in or above the working folder, or else among the files that come with the package.

    Args:
        name: The name of the file.

    Returns:
        pathlib.Path

    Examples:
        >>> from cascade.notebook import data_file
        >>> data_file("example_measurements.csv").is_file()
        True
    """
    return next((path for root in roots() if (path := root / "data" / name).is_file()), own_data(name))


def key_of(notebook: Path) -> str:
    """A notebook's name without its place in the reading order."""
    return re.sub(r"^\d+_(?=.)", "", notebook.stem)


def notebooks(subfolder: str = "") -> dict[str, Path]:
    """Every notebook by key; the nearest wins."""
    found: dict[str, Path] = {}
    for root in roots():
        for path in sorted((root / "notebooks" / subfolder).glob("*.ipynb")):
            found.setdefault(key_of(path), path)
    return found


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def folder_hashes(folder: Path, pattern: str = "*") -> dict[str, str]:
    files = (path for path in sorted(folder.rglob(pattern)) if path.is_file() and not path.name.startswith("."))
    return {path.relative_to(folder).as_posix(): file_hash(path) for path in files}
