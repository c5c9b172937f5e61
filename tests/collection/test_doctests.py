"""The docstrings of the public names, from which the book makes its page of functions and classes."""

import doctest
import inspect
import re

import pytest

import cascade
import cascade.notebook

PUBLIC = {name: getattr(module, name) for module in (cascade, cascade.notebook) for name in module.__all__}
del PUBLIC["FAMILIES"]  # a tuple, which has no docstring


def with_methods(value):
    if not inspect.isclass(value):
        return [value]
    return [value, *(each for name, each in inspect.getmembers(value, inspect.isfunction) if name[0] != "_")]


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert ">>>" in inspect.getdoc(PUBLIC[name])
    runner, report = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE), []
    for each in with_methods(PUBLIC[name]):  # with no names given, since a reader has none
        runner.run(
            doctest.DocTestParser().get_doctest(inspect.getdoc(each) or "", {}, name, None, 0), out=report.append
        )
    assert runner.tries and not runner.failures, "".join(report)


@pytest.mark.parametrize("name", PUBLIC)
def test_each_argument_has_an_entry(name):
    for each in with_methods(PUBLIC[name]):
        text = inspect.getdoc(each)
        assert text
        if inspect.isfunction(each) or (inspect.isclass(each) and not issubclass(each, Exception)):
            section = text.partition("Args:\n")[2].partition("\n\n")[0]
            entries = re.findall(r"^    (\S[^:\n]*): \S", section, re.MULTILINE)
            described = set(re.findall(r"\w+", " ".join(entries)))
            assert described == set(inspect.signature(each).parameters) - {"self"}, each.__qualname__
