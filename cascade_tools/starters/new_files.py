"""`cascade copy` and `cascade new`: files to start from. Neither overwrites anything."""

import contextlib
import re
from pathlib import Path

from cascade.reading import project_files
from cascade_engine.errors import InputError

TEMPLATES = Path(__file__).with_name("templates")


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
    files = [*source.glob("notebooks/*.ipynb"), *(path for path in source.glob("data/**/*") if path.is_file())]
    _write_new({folder / path.relative_to(source): path.read_bytes() for path in files})
    print(f"The notebooks are in {folder / 'notebooks'} and their data in {folder / 'data'}")
    return 0


def new_paper(key: str, simulation: bool = False) -> int:
    if not re.fullmatch(r"[a-z][a-z0-9_-]{0,39}", key):
        raise InputError(
            f"{key!r} cannot be a key: use lower-case letters, digits, _ and -, starting with a letter"
        )
    if taken := project_files.notebooks().get(key):
        raise InputError(f"the key {key} is taken by {taken}")
    root = Path("..") if Path.cwd().name == "notebooks" else Path()
    notebook, data = root / "notebooks" / f"{key}.ipynb", root / "data" / "published" / key
    templates = TEMPLATES / ("simulation" if simulation else "formula")
    sources = {notebook: templates / "paper.ipynb", data / "errata.toml": TEMPLATES / "errata.toml"}
    sources |= {data / path.name: path for path in [templates / "paper.toml", *templates.glob("*.csv")]}
    _write_new({path: source.read_bytes().replace(b"PAPER_KEY", key.encode()) for path, source in sources.items()})
    print(f"Started {notebook} and {data}. Try: cascade run {key}")
    return 0
