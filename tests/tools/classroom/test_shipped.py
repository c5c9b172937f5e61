"""The five assignments themselves, run without a kernel."""

import contextlib
import copy
import functools
import itertools
import random
import re

import numpy as np
import pytest
from slips import SLIPS

from cascade.reading.project_files import PAPERS, notebooks

Assignment = pytest.importorskip("cascade_tools.classroom.assignment").Assignment
grade_id = pytest.importorskip("cascade_tools.classroom.assignment").grade_id


@functools.cache
def shipped(key):
    return Assignment(notebooks("assignments")[key])


@functools.cache
def numbers(key, seed):
    return shipped(key).numbers(random.Random(seed))


@functools.cache
def code_of(key):
    return {grade_id(cell): cell.source for cell in shipped(key).master.cells if cell.cell_type == "code"}


def solved(key, seed):
    """A student's namespace after the model answers."""
    namespace = dict(zip(("my", "expected"), copy.deepcopy(numbers(key, seed)), strict=True))
    for name, source in code_of(key).items():
        if name == "imports" or name.endswith("_answer"):
            exec(source, namespace)
    return namespace


@pytest.mark.slow
@pytest.mark.parametrize("key", PAPERS)
def test_the_model_passes_every_check_and_test_on_many_variants(key):
    code, planted = code_of(key), set()
    for seed in range(100):
        namespace = solved(key, seed)
        for question in SLIPS[key]:
            exec(code[question], dict(namespace))
            if question != "simulation" or seed == 0:  # that check is the same for everyone
                exec(code[f"{question}_check"], dict(namespace))
        planted.add(namespace["wrong_row"])
    assert planted == set(range(1, 9))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "question", "slip"),
    [
        pytest.param(key, question, slip, id=f"{key}, {question}: {slip[0]}")
        for key, questions in SLIPS.items()
        for question, slips in questions.items()
        for slip in slips
    ],
)
def test_a_visible_check_catches_each_slip_with_its_hint(key, question, slip):
    _, old, new, hint = slip
    code = code_of(key)
    assert old in code[f"{question}_answer"]
    costly = 0
    for seed in range(10 if question in ("design", "audit") else 2):
        namespace = solved(key, seed)
        with contextlib.suppress(ValueError):  # after a wrong bound, no k meets the target
            exec(code[f"{question}_answer"].replace(old, new), namespace)
        try:
            exec(code[question], dict(namespace))
        except (AssertionError, TypeError):
            costly += 1
        else:
            if question == "design":
                continue  # with this student's numbers, the slip happens to give the right answer
        with pytest.raises(AssertionError, match=re.escape(hint)):
            exec(code[f"{question}_check"], namespace)
    assert costly


@pytest.mark.parametrize("key", PAPERS)
def test_every_greek_letter_in_a_question_is_introduced_with_the_system(key):
    opening, *questions = (cell.source for cell in shipped(key).release.cells if cell.cell_type == "markdown")
    letters = set(re.findall(r"\\(?:alpha|beta|gamma|lambda|mu|rho|sigma)", " ".join(questions)))
    assert all(letter in opening for letter in letters)
    assert not re.search(r"(equation|formula|likelihood)s? \(\d+\)", " ".join([opening, *questions]))


def passes(source, namespace):
    try:
        exec(source, dict(namespace))
    except AssertionError:
        return False
    return True


@pytest.mark.parametrize("key", PAPERS)
def test_a_rounded_formula_is_caught_in_view(key):
    question, name = ("estimator", "estimate") if key == "mutkekar" else ("formula", "reliability")
    namespace = solved(key, 0)
    exact = namespace[name]
    namespace[name] = lambda *arguments: round(exact(*arguments), 6)
    with pytest.raises(AssertionError, match="Do not round"):
        exec(code_of(key)[f"{question}_check"], namespace)


DESIGN_VALUES = {
    "umamaheswari": {"largest_k": 4},
    "rekha": {"best": 5, "worst": 5},
    "kanaparthi": {"reached": 5},
    "pandey": {"best_k": 3, "best": 5},
    "mutkekar": {"bound": 5, "largest_k": 4},
}


@pytest.mark.slow
@pytest.mark.parametrize("key", PAPERS)
def test_a_design_that_passes_in_view_gets_its_marks(key):
    """With the decimals that the question asks for, with fewer, and as the array that `minimize` returns."""
    code, asked = code_of(key), DESIGN_VALUES[key]
    for seed in range(100):
        exact = solved(key, seed)
        for fewer in itertools.product((0, 1), repeat=len(asked)):
            given = {
                name: round(exact[name], places - cut)
                for (name, places), cut in zip(asked.items(), fewer, strict=True)
            }
            in_view = passes(code["design_check"], exact | given)
            assert in_view or any(fewer)
            assert not in_view or passes(code["design"], exact | given)
    assert passes(code["design"], exact | {name: np.array([exact[name]]) for name in asked})


def told_to_markers(namespace):
    text = namespace["expected"]["for_markers"]["discussion"]
    return [float(each) for each in re.findall(r"\d+\.?\d*(?:e-\d+)?", text)]


def test_the_best_orders_are_those_of_the_rubric():
    for seed in range(100):
        own = solved("rekha", seed)
        rhos, k = sorted(own["my"]["rhos"]), own["my"]["k"]
        for s, best in ((1, rhos[::-1]), (0.3, rhos)):
            assert max((own["reliability"](*order, k, s), order) for order in itertools.permutations(rhos))[1] == (
                *best,
            )
        assert told_to_markers(own) == [*rhos[::-1], 1, *rhos, 0.3]


def test_markers_are_told_the_recursions_k():
    own, k = solved("pandey", 0), np.linspace(0.01, 1, 9901)
    lam, gamma = own["my"]["lam"], own["my"]["gamma"]
    second_alone = 1 / (1 + k * gamma) - 1 / (1 + k * (gamma + lam))
    assert told_to_markers(own) == pytest.approx([k[second_alone.argmax()], own["best_k"]], abs=1e-3)


@pytest.mark.parametrize("seed", range(2))
def test_markers_are_told_both_mean_squared_errors(seed):
    own, rng = solved("mutkekar", seed), np.random.default_rng(0)
    (x1, x2, y1, y2), m, k, n = (own["my"][name] for name in ("sums", "m", "k", "n"))
    true = (y1 + y2 / k) / (x1 + x2 / m)
    x1, x2, y1, y2 = (rng.gamma(n, mean, 200_000) for mean in (1 / true, m / true, 1, k))
    a, b = y1 / x1, y2 / x2
    papers = np.mean((1 / (1 + a) + a / ((1 + b) * (1 + a + b)) - own["reliability"](true, m, k)) ** 2)
    ours = own["mean_squared_error"](true, 1, m, k, n, 200_000, rng)
    assert told_to_markers(own) == pytest.approx([ours, papers], rel=0.03)  # two digits are given
