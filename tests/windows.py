"""Imitate Windows, which will not replace, move or delete a file that Excel has open."""

import contextlib
import os
from pathlib import Path

import pytest


@contextlib.contextmanager
def open_in_excel(*paths):
    held = {Path(path).resolve() for path in paths}

    def refusing(original):
        def call(*names, **options):
            if any(Path(name).resolve() in held for name in names):
                raise PermissionError(13, "Access is denied", str(names[0]))
            return original(*names, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "rename", "unlink", "remove"):
            patch.setattr(os, name, refusing(getattr(os, name)))
        yield
