"""The assignments themselves, run without a kernel."""

import contextlib
import copy
import functools
import itertools
import random
import re

import numpy as np
import pytest
from scipy import integrate, optimize, stats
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


NEWER = [key for key in SLIPS if key not in PAPERS]


def parts(key, question):
    """The names of a question's hidden tests."""
    return [name for name in shipped(key).questions if name.partition("_")[0] == question]


def run_hidden(key, names, namespace):
    """The newer assignments' tests call the functions that the visible check defines."""
    namespace = dict(namespace)
    if key in NEWER:
        definitions = code_of(key)[f"{names[0].partition('_')[0]}_check"].rpartition("\n\n\n")[0]
        exec(definitions, namespace)
    for name in names:
        exec(code_of(key)[name], namespace)


def earns(key, names, namespace):
    try:
        run_hidden(key, names, namespace)
    except (AssertionError, TypeError):
        return False
    return True


def seeds(key, most):
    """The chapters' model answers integrate and optimise, so they are tried on fewer students."""
    return range(most if key in PAPERS else most // 10)


def solved(key, seed):
    """A student's namespace after the model answers."""
    return dict(_solved(key, seed))


@functools.cache
def _solved(key, seed):
    namespace = dict(zip(("my", "expected"), copy.deepcopy(numbers(key, seed)), strict=True))
    for name, source in code_of(key).items():
        if name == "imports" or name.endswith("_answer"):
            exec(source, namespace)
    return namespace


def test_every_assignment_has_its_slips_and_only_a_papers_title_has_a_number():
    assert set(notebooks("assignments")) == set(SLIPS)
    for key, path in notebooks("assignments").items():
        assert path.name == notebooks()[key].name
        label = f"Assignment {int(path.name[:2])}" if key in PAPERS else "Assignment on [a-z ]+"
        assert re.match(f"{label}:", shipped(key).title)
        assert shipped(key).points == 20


@pytest.mark.slow
@pytest.mark.parametrize("key", SLIPS)
def test_the_model_passes_every_check_and_test_on_many_variants(key):
    code, planted = code_of(key), set()
    for seed in seeds(key, 100):
        namespace = solved(key, seed)
        for question in SLIPS[key]:
            run_hidden(key, parts(key, question), namespace)
            if question != "simulation" or seed == 0:  # that check is the same for everyone
                exec(code[f"{question}_check"], dict(namespace))
        planted.add(namespace["wrong_row"])
    assert len(planted) >= (8 if key in PAPERS else 4)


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
    for seed in seeds(key, 10) if question in ("design", "audit") else range(2):
        namespace = solved(key, seed)
        with contextlib.suppress(ValueError):  # after a wrong bound, no k meets the target
            exec(code[f"{question}_answer"].replace(old, new), namespace)
        if not earns(key, parts(key, question), namespace):
            costly += 1
        elif question == "design" and key in PAPERS:
            continue  # with this student's numbers, the slip happens to give the right answer
        else:
            assert key in PAPERS, "the hidden tests are less strict than the visible check"
        with pytest.raises(AssertionError, match=re.escape(hint)):
            exec(code[f"{question}_check"], namespace)
    assert costly


@pytest.mark.parametrize("key", SLIPS)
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


@pytest.mark.parametrize("key", SLIPS)
def test_a_rounded_formula_is_caught_in_view(key):
    question = next(iter(SLIPS[key]))
    name = re.findall(r"(?m)^def (\w+)", code_of(key)[f"{question}_answer"])[-1]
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
    "primer": {"lowest_proof": 2},
    "life": {"longest": 2},
    "censored": {"largest_k": 4},
    "margins": {"least_median": 1, "wind_factor": 2},
}


@pytest.mark.slow
@pytest.mark.parametrize("key", DESIGN_VALUES)
def test_a_design_that_passes_in_view_gets_its_marks(key):
    """With the decimals that the question asks for, with fewer, and as the array that `minimize` returns."""
    code, asked = code_of(key), DESIGN_VALUES[key]
    for seed in seeds(key, 100):
        exact = solved(key, seed)
        for fewer in itertools.product((0, 1), repeat=len(asked)):
            given = {
                name: round(exact[name], places - cut)
                for (name, places), cut in zip(asked.items(), fewer, strict=True)
            }
            in_view = passes(code["design_check"], exact | given)
            assert in_view or any(fewer)
            assert not in_view or earns(key, parts(key, "design"), exact | given)
    assert earns(key, parts(key, "design"), exact | {name: np.array([exact[name]]) for name in asked})


@pytest.mark.parametrize("key", NEWER)
def test_a_student_is_given_no_number_but_those_that_the_answers_start_from(key):
    """A number that is there only for a check can be solved for the answer."""
    answers = " ".join(source for name, source in code_of(key).items() if name.endswith("_answer"))
    assert set(numbers(key, 0)[0]) == set(re.findall(r'my\["(\w+)"\]', answers))


@pytest.mark.parametrize("key", NEWER)
def test_the_hidden_tests_run_every_visible_check(key):
    code = code_of(key)
    for question in SLIPS[key]:
        in_view = re.findall(r"(?m)^check_\w+\(\)$", code[f"{question}_check"])
        hidden = [line for name in parts(key, question) for line in code[name].splitlines()]
        assert in_view and set(in_view) <= set(hidden)
        assert not re.search("(?m)^assert", code[f"{question}_check"])


def replacing_argument(function, place, value, seen):
    """The function, deaf to one argument. It notes in `seen` what it was given there."""

    def deaf(*arguments):
        seen.append(arguments[place])
        return function(*arguments[:place], arguments[place] if value is None else value, *arguments[place + 1 :])

    return deaf


@pytest.mark.slow
@pytest.mark.parametrize("key", NEWER)
def test_a_typed_number_in_place_of_an_argument_is_caught_in_view(key):
    code, own = code_of(key), solved(key, 0)
    for question in SLIPS[key]:
        check = code[f"{question}_check"]
        for name, signature in re.findall(r"(?m)^def (\w+)\((.*)\):", code[f"{question}_answer"])[-1:]:
            if f"{name}(" not in check:
                continue  # a step of the model answer, which the question does not ask for
            for place, argument in enumerate(
                signature.removesuffix(", trials, rng").removesuffix(", rng").split(", ")
            ):
                seen = []
                assert passes(check, own | {name: replacing_argument(own[name], place, None, seen)})
                commonest = max(seen, key=seen.count)
                typed = replacing_argument(own[name], place, commonest, [])
                with np.errstate(all="ignore"):  # a typed 0 may leave a tie with no load
                    assert not passes(check, own | {name: typed}), f"{name}: {argument} = {commonest}"


@pytest.mark.parametrize(
    ("key", "question", "old", "new", "points"),
    [
        ("margins", "design", "0.98", "0.95", 2),
        ("margins", "design", "xtol=1e-3)", "xtol=1e-3) + 5", 2),
        ("life", "formula", "S[N - j]", "S[N] / S[j]", 2),
        ("life", "design", "1, 25)", "1, 25) + 1", 2),
        ("censored", "design", "0.1, 1\n)", "0.1, 1\n) + 0.01", 2),
        *((key, "audit", "### END SOLUTION", "right_value += 0.01", 2) for key in NEWER),
    ],
)
def test_the_right_part_of_an_answer_keeps_its_points(key, question, old, new, points):
    own = solved(key, 0)
    exec(code_of(key)[f"{question}_answer"].replace(old, new), own)
    earned = [shipped(key).questions[name].points for name in parts(key, question) if earns(key, [name], own)]
    assert sum(earned) == points


@pytest.mark.parametrize(
    "integral",
    [
        "both_break, lowest, 8",
        "both_break, lowest, np.inf",
        "lambda p: F_tested(y := load[0] + load[1] * special.ndtri(p)) * F_tested(k * y), special.ndtr(lowest), 1",
    ],
)
def test_each_integral_that_the_primers_hints_advise_earns_its_points(integral):
    own = solved("primer", 0)
    exec(code_of("primer")["formula_answer"].replace("both_break, lowest, 10", integral), own)
    assert earns("primer", ["formula"], own)


def test_a_rare_failure_of_tested_bolts_agrees_with_scipys_truncated_law():
    tested = stats.truncnorm((70 - 75) / 20, np.inf, 75, 20)
    load = np.linspace(100, 200, 20_001)
    direct = integrate.trapezoid(tested.cdf(load) * tested.cdf(0.7 * load) * stats.norm.pdf(load, 50, 15), load)
    assert solved("primer", 0)["failure_probability"]([75, 20], [50, 15], 70, 0.7) == pytest.approx(
        direct, rel=1e-5
    )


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


def test_a_broken_first_bolt_makes_the_spare_likelier_to_break():
    for seed in seeds("primer", 100):
        after_first, alone = told_to_markers(solved("primer", seed))
        assert after_first > 1.5 * alone
    own = solved("primer", 0)
    (mean, sd), rng = own["my"]["strength"], np.random.default_rng(0)
    tested = stats.truncnorm((own["lowest_proof"] - mean) / sd, np.inf, mean, sd)
    first, spare = tested.rvs((2, 200_000), random_state=rng)
    load = rng.normal(*own["my"]["load"], 200_000)
    spare_breaks = spare < own["my"]["k"] * load
    assert told_to_markers(own) == pytest.approx(
        [spare_breaks[first < load].mean(), spare_breaks.mean()], abs=0.015
    )


def test_the_hazard_falls_without_wear_and_rises_with_it():
    for seed in seeds("life", 100):
        own = solved("life", seed)
        survival = functools.partial(own["survival"], own["my"]["s"], own["my"]["c"])
        hazards = [1 - survival(w, N) / survival(w, N - 1) for w in (1, own["my"]["w"]) for N in (1, 10, 30)]
        assert told_to_markers(own) == pytest.approx(hazards, rel=0.005)
        assert np.all(np.diff(hazards[:3]) < 0) and np.all(np.diff(hazards[3:]) > 0)


def test_the_estimate_from_steps_is_scipys_and_the_shortcut_is_half_a_step_higher():
    own = solved("censored", 0)
    counts, survivors, step = (own["my"][name] for name in ("counts", "survivors", "step"))
    ends = step * np.repeat([1, 2, 3, 4], counts)
    unbroken = [4 * step] * survivors
    in_steps = stats.CensoredData(interval=np.column_stack([ends - step, ends]), right=unbroken)
    shortcut, right = (
        stats.expon.fit(data, floc=0)[1] for data in (stats.CensoredData(ends, right=unbroken), in_steps)
    )
    assert told_to_markers(own) == pytest.approx([shortcut, right], abs=1e-3)
    assert 0.5 < (shortcut - right) / step < 0.6


def test_the_bound_is_the_largest_product_that_passes_and_beats_the_colleagues():
    for seed in seeds("nonparametric", 100):
        own = solved("nonparametric", seed)
        N1, N2, colleagues, students = told_to_markers(own)[:4]
        p1 = np.linspace(0, 1 - 0.05 ** (1 / N1), 2001)
        p2 = 1 - (0.05 / (1 - p1) ** N1) ** (1 / N2)
        assert own["bound"](N1, N2, 0.05) == pytest.approx(max(p1 * p2), rel=1e-5)
        assert colleagues > 5 * students and max(N1, N2) < 100


def test_the_lighter_roof_is_less_safe_by_a_search_over_three_scores():
    for seed in seeds("margins", 20):
        own = solved("margins", seed)
        my, median = own["my"], own["least_median"]
        wind = my["wind"] + 40 / stats.gumbel_r.isf(0.02, 1, 0.25)

        def margin(u, my=my, median=median, wind=wind):
            gust = stats.gumbel_r.isf(stats.norm.sf(u[2]), wind, 0.25 * wind)
            return median * np.exp(my["spread"] * u[0]) - (my["dead"] - 40) * (1 + 0.1 * u[1]) - gust

        nearest = optimize.minimize(lambda u: u @ u, [0, 0, 0], constraints={"type": "eq", "fun": margin})
        before, after, *_ = told_to_markers(own)
        assert after == pytest.approx(nearest.fun**0.5, abs=0.006) and after < before
