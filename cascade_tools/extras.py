"""Optional dependencies, and how to install them."""

import importlib.metadata
import importlib.util
import re
import sys

from cascade_engine.errors import InputError


def require(extra: str, *modules: str) -> None:
    """Refuse to go on unless these modules of an extra are installed."""
    if all(map(importlib.util.find_spec, modules)):
        return
    # Naming the packages works in any folder, and double quotes in any shell.
    requirements = [each.partition(";") for each in importlib.metadata.requires("cascade-reliability") or []]
    packages = [f'"{name.strip()}"' for name, _, marker in requirements if re.search(f"['\"]{extra}['\"]", marker)]
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    raise InputError(f"this command needs the {extra} extra: {python} -m pip install {' '.join(packages)}")
