"""What a release pickled still loads. pickles.json holds the value that each expression had in that release."""

import importlib.metadata
import importlib.util
import json
import pickle
import platform
import zipfile
from pathlib import Path

import numpy as np
import pytest
from packaging.version import Version

from cascade.compatibility import old_pickles

HERE = Path(__file__).parent
STORED = {path.parent.name: json.loads(path.read_text("utf-8")) for path in sorted(HERE.glob("*/pickles.json"))}


@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release in STORED for name in STORED[release]["values"]]
)
def test_a_pickle_gives_the_values_that_it_had(release, name):
    written_with = STORED[release]["written_with"]
    pickled = zipfile.Path(HERE / release / "pickles.zip", f"{name}.pickle").read_bytes()
    for library in ("numpy", "scipy"):
        if Version(importlib.metadata.version(library)).release[:2] < Version(written_with[library]).release[:2]:
            pytest.skip(f"{library} need not read the pickles of its later versions")
    same_python = Version(platform.python_version()).release[:2] == Version(written_with["python"]).release[:2]
    if b"_make_function" in pickled and not same_python:
        pytest.skip("it holds a function as the bytecode of another Python")

    loaded = pickle.loads(pickled)
    for expression, before in STORED[release]["values"][name].items():
        now = eval(expression, {"it": loaded})
        if isinstance(before, str | None):
            assert now == before, expression
        else:
            np.testing.assert_allclose(now, before, rtol=1e-8, err_msg=expression)


def test_each_old_path_leads_somewhere():
    """Also those that no stored sample holds."""
    for module in old_pickles.MOVED_MODULES.values():
        assert importlib.util.find_spec(module), module
    for path in old_pickles.MOVED_NAMES:
        module, _, name = path.rpartition(".")
        assert callable(getattr(importlib.import_module(module), name)), path
