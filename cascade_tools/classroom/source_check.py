"""Try a lecturer's own source before anyone is given it."""

import json
import random
import sys

from nbformat import NotebookNode
from nbgrader import utils

from cascade_engine.errors import InputError
from cascade_tools.classroom.assignment import Assignment, grade_id, has_autotest
from cascade_tools.classroom.autograde import NotebookGrading
from cascade_tools.classroom.course import Course
from cascade_tools.classroom.submissions import read_notebook
from cascade_tools.running.limits import Limits

VARIANTS = 3


def try_source(assignment: Assignment, course: Course, limits: Limits) -> None:
    """Refuse a source whose marks would be wrong, and warn of one whose marks may be."""
    print(f"Trying {assignment.path} with the model answers, and blank", flush=True)
    for student in course.students:
        assignment.numbers(course.rng(student, assignment.key))
    if autotests := [grade_id(cell) or "a cell" for cell in assignment.master.cells if has_autotest(cell)]:
        raise InputError(
            f"{assignment.path}: {', '.join(autotests)}: AUTOTEST lines are not supported, since they fix one "
            "answer for everybody; write assertions against `expected` instead"
        )
    if not assignment.questions:
        raise InputError(f"{assignment.path} has no graded cell and no task")
    if assignment.numbers(random.Random(0)) != assignment.numbers(random.Random(0)):
        raise InputError(f"{assignment.path}: variant(rng) must draw only from rng, or grading cannot repeat it")
    warnings = [each for seed in range(VARIANTS) for each in _try_model(assignment, seed, limits)]
    blank = _graded_copy(assignment, assignment.release.cells, 0, limits)
    for name, test in blank.tests.items():
        if points := blank.points(name, blank.outcomes[test]):
            question = assignment.questions[name]
            warnings.append(f"a blank copy scores {points:g} of {question.points:g} on {question.title} ({name})")
    for warning in dict.fromkeys(warnings):
        print(f"warning: {assignment.path}: {warning}", file=sys.stderr)
    print("Never release it with `nbgrader generate_assignment`: that would leak the variant cell's answers.")


def _graded_copy(assignment: Assignment, answers: list[NotebookNode], seed: int, limits: Limits) -> NotebookGrading:
    """A copy whose answer cells are taken from `answers`. The added comment makes even an empty one run."""
    notebook = json.loads(assignment.copy_for("trial", random.Random(seed)))
    for cell, answer in zip(notebook["cells"], answers, strict=True):
        if utils.is_solution(answer):
            cell["source"] = f"{answer.source}\n#"
    cells = read_notebook("trial", json.dumps(notebook).encode()).cells
    return NotebookGrading(assignment, "trial", cells, random.Random(seed), limits)


def _try_model(assignment: Assignment, seed: int, limits: Limits) -> list[str]:
    solved = _graded_copy(assignment, assignment.master.cells, seed, limits)
    failures = {
        step: f"{step.name or 'a cell'} {outcome.stopped or f'raises {outcome.full_error}'}"
        for step, outcome in solved.outcomes.items()
        if outcome.stopped or outcome.error
    }
    for name, test in solved.tests.items():
        question = assignment.questions[name]
        outcome = solved.outcomes[test]
        if solved.points(name, outcome) != question.points:
            causes = [text for step, text in failures.items() if step.question in ("", name)]
            problem = f"the model answer does not score the {question.points:g} points of {question.title} ({name})"
            cause = "; ".join(causes) or f"its test ends in {outcome.score}"
            raise InputError(f"{assignment.path}: {problem}: {cause}")
    return [f"with the model answers, {text}" for text in failures.values()]
