"""Describe the public surface. Run as a script in a release, this writes that release's surface.json."""

import argparse
import contextlib
import dataclasses
import functools
import inspect
import json
import runpy
from unittest import mock

from scipy import stats

import cascade
import cascade.notebook


def _described(default):
    return "a function" if inspect.isfunction(default) else repr(default)  # whose repr holds its address


def arguments(function):
    return [
        {"name": each.name, "kind": each.kind.name}
        | ({} if each.default is each.empty else {"default": _described(each.default)})
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]


@functools.cache
def callables():
    """The arguments of every public function, class and method, by its dotted name."""
    found = {}
    for module in (cascade, cascade.notebook):
        for name in module.__all__:
            value, name = getattr(module, name), f"{module.__name__}.{name}"
            plain = not isinstance(value, type) or not issubclass(value, Exception)
            found[name] = (
                arguments(value) if plain and (inspect.isfunction(value) or inspect.isclass(value)) else []
            )
            if plain and isinstance(value, type):
                for member, each in inspect.getmembers(value):
                    if not member.startswith("_"):
                        found[f"{name}.{member}"] = arguments(each) if inspect.isfunction(each) else []
    return found


@functools.cache
def results():
    """The attributes of what the public functions return, and the columns of a study."""

    def build(k):
        return cascade.Cascade(strength=stats.expon(), stress=stats.expon(), n=2, k=k)

    sample = [1.0, 2.0, 4.0]
    families = {"strength_family": "exponential", "stress_family": "exponential"}
    measurements = cascade.notebook.own_data("example_measurements.csv")
    examples = {
        "Cascade": build(0.5),
        "average": cascade.average(build, stats.uniform(0.5, 0.5)),
        "simulate": build(0.5).simulate(10),
        "fewest_components": cascade.fewest_components(lambda n: build(0.5), 0.9),
        "sensitivity": cascade.sensitivity(build, 0.5),
        "fit": cascade.fit(sample, "exponential"),
        "estimate": cascade.estimate(strength=sample, stress=1, strength_family="exponential"),
        "read_measurements": cascade.read_measurements(measurements),
        "assess": cascade.assess(
            measurements, n=1, most_components=1, strength_family="normal", stress_family="normal"
        ),
        "Paper": cascade.notebook.Paper("rekha"),
        "Report": cascade.notebook.Report(),
    }
    study = cascade.study(
        strength=stats.expon(),
        stress=stats.expon(),
        **families,
        sizes=[5],
        replications=10,
        intervals=True,
        rng=1,
        progress=False,
    )
    return {"study": sorted(study.columns)} | {
        name: sorted(
            each for each in {*dir(value), *(field.name for field in _fields(value))} if not each.startswith("_")
        )
        for name, value in examples.items()
    }


def _fields(value):
    return dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()


def _parser():
    """The parser of `python -m cascade`, caught as it starts to read, so that no module is named here."""
    with (
        mock.patch.object(
            argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=SystemExit
        ) as parse,
        mock.patch("sys.argv", ["cascade", "--help"]),
        contextlib.suppress(SystemExit),
    ):
        runpy.run_module("cascade", run_name="__main__")
    return parse.call_args.args[0]


@functools.cache
def commands():
    """Each command's flags, and its positional arguments in order."""
    parser = _parser()
    (choices,) = (each.choices for each in parser._actions if isinstance(each, argparse._SubParsersAction))
    return {
        name: {
            "flags": {
                flag: [each.nargs, each.required] for each in command._actions for flag in each.option_strings
            },
            "positional": [each.nargs for each in command._actions if not each.option_strings],
        }
        for name, command in choices.items()
    }


def notebook_parameters(listing):
    """The names under each notebook in the output of `cascade parameters`."""
    found = {}
    for line in listing.splitlines():
        if not line.startswith(" "):
            names = found[line] = []
        elif not line.startswith("   "):
            names.append(line.split()[0].rstrip(":"))
    return found


if __name__ == "__main__":
    import subprocess
    import sys
    from pathlib import Path

    keys = [path.stem.partition("_")[2] for path in sorted(Path(__file__).parents[1].glob("notebooks/*.ipynb"))]
    listing = subprocess.check_output([sys.executable, "-m", "cascade", "parameters", *keys], text=True)
    surface = {"callables": callables(), "results": results(), "commands": commands()}
    sections = [
        f'"{title}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(each)}" for key, each in part.items())
        + "\n}"
        for title, part in (surface | {"notebooks": notebook_parameters(listing)}).items()
    ]
    print("{\n" + ",\n".join(sections) + "\n}")
