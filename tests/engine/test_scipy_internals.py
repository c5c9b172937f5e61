"""A change in SciPy's private parts may break only the feature that needs them, and must say so."""

import ast
import pickle

import numpy as np
import pytest
from scipy import stats

from cascade import Cascade, fit
from cascade.reading.project_files import PACKAGES
from cascade_engine.scipy_internals import UnsupportedSciPyError


def private_names_in(tree):
    """Private attributes of other objects than `self`, and private modules of SciPy."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self":
            yield node.attr
        if isinstance(node, ast.ImportFrom) and node.module.startswith("scipy"):
            yield from (*node.module.split("."), *(each.name for each in node.names))


@pytest.mark.slow
def test_one_module_holds_all_that_we_use_of_scipys_private_parts():
    examples = [stats.norm, stats.norm(), stats.Normal(mu=0, sigma=1) * 2, stats.CensoredData([1.0]), stats]
    private = {name for each in examples for name in dir(each) if name.startswith("_") and not name.endswith("__")}
    found = {
        path.name: private & set(private_names_in(ast.parse(path.read_text("utf-8"))))
        for package in PACKAGES
        for path in package.rglob("*.py")
    }
    assert found.pop("scipy_internals.py")
    assert not {name: used for name, used in found.items() if used}


def test_without_a_censored_samples_arrays_only_censored_samples_are_refused():
    data = stats.CensoredData([1.0, 2.0], right=[3.0])
    del data._right
    with pytest.raises(UnsupportedSciPyError, match="a censored sample needs a private part of SciPy"):
        fit(data, "exponential")
    assert fit([1.0, 2.0], "exponential").parameters == pytest.approx({"scale": 1.5})


def test_without_a_newer_laws_parameters_only_arrays_of_those_are_refused():
    law = stats.make_distribution(stats.gamma)(a=np.array([2.0, 3.0]))
    del law._original_parameters
    with pytest.raises(UnsupportedSciPyError, match="an array of laws"):
        Cascade(strength=law, stress=stats.expon()).reliability()
    system = Cascade(strength=stats.gamma([2.0, 3.0]), stress=stats.expon())
    assert pickle.loads(pickle.dumps(system)).reliability() == pytest.approx([3 / 4, 7 / 8])
