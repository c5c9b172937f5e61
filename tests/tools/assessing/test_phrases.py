"""A printed limit stays true, and the assessment's files import each other in one direction."""

import ast
import graphlib

import pytest
from helpers import ROOT

from cascade_tools.assessing import phrases


@pytest.mark.parametrize("value", [3.21456e-77, 1.0001e-3, 0.5, 0.99949, 0.9999986])
def test_a_printed_limit_stays_true(value):
    assert float(phrases.lower_end(value)) <= value <= float(phrases.upper_end(value)) <= value * 1.01
    assert float(phrases.lower_end(value)) < 1 and phrases.estimated(value) != "1"


def test_no_end_is_printed_as_a_certainty():
    assert (phrases.lower_end(0), phrases.upper_end(0)) == ("nearly 0", "1e-100")
    assert (phrases.lower_end(1), phrases.upper_end(0.99999996)) == ("0.999999", "nearly 1")


def test_a_reliability_is_never_rounded_up_to_one():
    assert phrases.least_reliability(3.001e-7) == "0.999999699"
    assert phrases.least_reliability(2e-12) == "1 − 2e-12"


@pytest.mark.parametrize("target", [0.0012345, 1 / 3000, 0.7777, 1.000001e-9, 1e-3])
def test_a_bound_prints_on_its_own_side_of_the_target(target):
    for bound in (target, target * (1 - 1e-7), target * 0.9999):
        assert bound * (1 - 1e-14) <= float(phrases.upper_end(bound, target)) <= float(f"{target:.15g}")
    assert float(phrases.upper_end(target * (1 + 1e-7), target)) > target


@pytest.mark.parametrize(
    ("probability", "bound", "estimate"),
    [
        (1.23e-6, "1 in 810,000", "about 1 in 810,000"),
        (0.001004, "1 in 990", "about 1 in 1,000"),
        (1e-5, "1 in 100,000", "about 1 in 100,000"),
        (0.35, "1 in 2.8", "about 1 in 2.9"),
        (0, "under 1 in 1,000,000,000,000", "under 1 in 1,000,000,000,000"),
    ],
)
def test_the_odds_of_a_bound_are_rounded_to_the_safe_side(probability, bound, estimate):
    assert (phrases.one_in(probability, is_bound=True), phrases.one_in(probability)) == (bound, estimate)


def test_no_ring_of_imports_even_for_types():
    package, imports = "cascade_tools.assessing", {}
    for path in (ROOT / "cascade_tools" / "assessing").glob("*.py"):
        nodes = [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)]
        names = [f"{node.module}.{each.name}" for node in nodes for each in node.names]
        imports[path.stem] = {name.split(".")[2] for name in names if name.startswith(package)}
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("outcome") < order.index("wording") < order.index("assess")
