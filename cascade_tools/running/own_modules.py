"""The modules of a user's own that a notebook imported. Once one is edited, the run's result is out of date."""

import json
import os
import site
import sysconfig
from pathlib import Path

from cascade.reading import project_files

_LISTING = """import json, sys, types
namespace = types.ModuleType.__dict__["__dict__"].__get__  # attribute access would wake a lazy module
files = [namespace(each).get("__file__") for each in list(sys.modules.values()) if issubclass(type(each), types.ModuleType)]
with open(target, "w", encoding="utf-8") as listing:
    json.dump([file for file in files if isinstance(file, str)], listing)
"""


def listing_code(target: Path) -> str:
    """Code that writes the files of a kernel's modules to `target`, whatever names the notebook has bound."""
    return f"__import__('builtins').exec({_LISTING!r}, {{'target': {str(target)!r}}})"


def hashes(listing: Path, start: float) -> dict[str, str | None]:
    """Of the listed files that are not installed; None for one that changed after `start`, the disk's time."""
    if not listing.exists():  # the notebook left its kernel unable to write one
        return {"unknown": None}
    folders = [
        sysconfig.get_path("stdlib"),
        *site.getsitepackages(),
        site.getusersitepackages(),
        *project_files.PACKAGES,
    ]
    installed = tuple(f"{folder}{os.sep}" for each in folders for folder in (each, Path(str(each)).resolve()))
    paths = [Path(file) for file in json.loads(listing.read_bytes()) if not file.startswith(installed)]
    listing.touch()
    end = listing.stat().st_mtime  # a file dated later came from another clock, and was not edited just now
    return {
        str(path): None if start < path.stat().st_mtime <= end else project_files.file_hash(path)
        for path in sorted(paths)
        if path.is_file()
    }
