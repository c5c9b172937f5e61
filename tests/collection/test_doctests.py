"""The examples in the public names' docstrings, which are also the book's reference page."""

import doctest
import inspect
import sys

import pytest

from cascade_tools.book.reference_page import members, public_names

PUBLIC = {f"{module}.{name}": value for module, name, value in public_names() if not isinstance(value, tuple)}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    value, report = PUBLIC[name], []
    assert ">>>" in (inspect.getdoc(value) or "")
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for each in (value, *(member for _, member in members(value))):
        scope = dict(vars(sys.modules[value.__module__]))
        runner.run(
            doctest.DocTestParser().get_doctest(inspect.getdoc(each) or "", scope, name, None, 0), out=report.append
        )
    assert runner.tries and not runner.failures, "".join(report)
