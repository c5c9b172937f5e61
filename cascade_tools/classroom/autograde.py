"""Run and score one submission, so that one mistake costs one question."""

import math
import random
from dataclasses import dataclass, field
from typing import Any

from nbgrader import utils

from cascade_tools.classroom import reasons
from cascade_tools.classroom.assignment import Assignment, grade_id, is_test
from cascade_tools.classroom.step_runner import Step, StepOutcome, run_steps
from cascade_tools.classroom.student_work import Cell, StudentWork, steps_to_run, students_work
from cascade_tools.running.limits import Limits

MOST_TEXT = 20_000
Mark = dict[str, Any]  # a question's "points" and "reasons"


@dataclass(eq=False)
class Exercise:
    """Answer cells in a row, and the tests that follow them."""

    model: dict[str, str] = field(default_factory=dict)  # by the name of the answer cell
    tests: list[str] = field(default_factory=list)

    def holds(self, step: Step) -> bool:
        return step.name in self.model or step.question in self.tests


def _exercises(assignment: Assignment) -> list[Exercise]:
    exercises = [Exercise()]
    for cell in assignment.master.cells:
        if cell.cell_type == "code" and utils.is_solution(cell):
            if exercises[-1].tests:
                exercises.append(Exercise())
            exercises[-1].model[grade_id(cell)] = cell.source
        elif is_test(cell):
            exercises[-1].tests.append(grade_id(cell))
    return [exercise for exercise in exercises if exercise.tests]


class NotebookGrading:
    """One student's notebook under test."""

    def __init__(
        self, assignment: Assignment, student: str, cells: list[Cell], rng: random.Random, limits: Limits
    ) -> None:
        self.assignment = assignment
        self.limits = limits
        self.exercises = _exercises(assignment)
        my, expected = assignment.numbers(rng)
        self.values = {"my": my, "expected": expected}
        self.numbers = assignment.numbers_cell(student, my)
        self.work = students_work(assignment, cells)
        self.steps = steps_to_run(assignment, self.work, self.numbers)
        self.tests = {step.name: step for step in self.steps if step.kind == "test"}
        self.outcomes = run_steps(self.steps, self.values, limits, {})

    def points(self, name: str, outcome: StepOutcome) -> float | None:
        """As in nbgrader, a test that ends in a number gives that many points. None for an impossible number."""
        most = self.assignment.questions[name].points
        if outcome.stopped or outcome.error or outcome.score == "False":
            return 0
        if outcome.score is None or outcome.score == "True":
            return most
        points = float(outcome.score)
        if math.isclose(points, most):
            return most
        return points if 0 <= points <= most else None

    def own_steps(self, exercise: Exercise) -> list[Step]:
        return [step for step in self.steps if step.kind == "own" and exercise.holds(step) and step.source.strip()]

    def marked(self) -> dict[str, Mark]:
        """Points and reasons for each test. An exercise that fails is tried again, with the model for earlier failures."""
        marks: dict[str, Mark] = {}
        failed: list[Exercise] = []
        tried_with: list[Exercise] = []
        again: dict[Step, StepOutcome] = {}
        for exercise in self.exercises:
            marks |= {name: self._mark(name, exercise, self.outcomes) for name in exercise.tests}
            if self._lost(exercise, marks) and self.own_steps(exercise) and failed:
                if tried_with != failed:
                    again = self._run_with_models(failed)
                    tried_with = list(failed)
                for name in self._lost(exercise, marks):
                    if self.tests[name] in again:
                        marks[name] = self._better(marks[name], self._mark(name, exercise, again), failed)
            if self._lost(exercise, marks) and exercise.model:
                failed.append(exercise)
        return marks

    def _lost(self, exercise: Exercise, marks: dict[str, Mark]) -> list[str]:
        questions = self.assignment.questions
        return [name for name in exercise.tests if marks[name]["points"] not in (None, questions[name].points)]

    def _mark(self, name: str, exercise: Exercise, outcomes: dict[Step, StepOutcome]) -> Mark:
        test = self.tests[name]
        points = self.points(name, outcomes[test])
        if points in (None, self.assignment.questions[name].points):
            return {"points": points, "reasons": []}
        checks = [step for step in self.steps if step.kind == "given" and exercise.holds(step)]
        visible = next(cell.source for cell in self.assignment.release.cells if grade_id(cell) == name)
        why = reasons.for_lost_points(test, self.own_steps(exercise), checks, outcomes, visible)
        return {"points": points, "reasons": why}

    def _better(self, first: Mark, second: Mark, failed: list[Exercise]) -> Mark:
        if second["points"] is None or second["points"] < first["points"]:
            return first
        if second["points"] > first["points"]:
            titles = [self.assignment.questions[exercise.tests[0]].title for exercise in failed]
            second["reasons"].insert(0, reasons.credit(titles))
        return second

    def _run_with_models(self, failed: list[Exercise]) -> dict[Step, StepOutcome]:
        """Outcomes with the model answers of these exercises in place, without the tests that those alone satisfy."""
        steps, end = self._steps_with_models(failed)
        left_out = {step: its for step, its in self.outcomes.items() if its.stopped and step in steps[:end]}
        # Each later test is also run before the student's later answers, to see what the models alone would score.
        controls = {step: Step("test", step.source) for step in steps[end:] if step.kind == "test"}
        steps[end:end] = controls.values()
        outcomes = run_steps(steps, self.values, self.limits, left_out)
        for test, control in controls.items():
            alone = self.points(test.name, outcomes[control])
            if alone and alone >= (self.points(test.name, outcomes[test]) or 0):
                del outcomes[test]
        return outcomes

    def _steps_with_models(self, failed: list[Exercise]) -> tuple[list[Step], int]:
        """The steps, and the place just after the last model answer."""
        steps = list(self.steps)
        for exercise in failed:
            # Straight after the answer, for the student's next cells, and again after any that redefine it.
            answers = [step for step in steps if step.kind == "own" and step.name in exercise.model]
            last_test = self.tests[exercise.tests[-1]]
            for step in (*answers[-1:], last_test):
                place = steps.index(step) + 1
                steps[place:place] = [Step("model", source) for source in exercise.model.values()]
        return steps, place + len(failed[-1].model)


def autograde(
    assignment: Assignment, student: str, cells: list[Cell], rng: random.Random, limits: Limits
) -> dict[str, Any]:
    """Each question's points, reasons and cells; notes for the lecturer; and whether another try could differ."""
    grading = NotebookGrading(assignment, student, cells, rng, limits)
    marks = grading.marked()
    work = grading.work
    notes = list(work.notes)
    if not any(cell["source"].strip() == grading.numbers for cell in cells):
        notes.append("the cell of numbers was edited or deleted, and has been restored")
    for step, outcome in grading.outcomes.items():
        if step.name in marks and marks[step.name]["points"] is None:
            notes.append(f"the test {step.name} ended in {outcome.score}, which is not a possible mark")
        if step.kind == "own":
            cell = work.code[step]
            cell["outputs"] = reasons.outputs_to_show(cell.get("outputs", []), outcome)
    troubles = _troubles(grading.outcomes)
    questions = {}
    for name in assignment.questions:
        answer = marks[name] | {"answer": _code_of(work, name)} if name in marks else _written_answer(work, name)
        questions[name] = answer | {"cells": work.cells.get(name, [])}
    return {
        "questions": questions,
        "opening": work.cells.get("", []),
        "undone": work.undone,
        "grading_notes": notes + troubles,
        "retry": bool(troubles),
    }


def _troubles(outcomes: dict[Step, StepOutcome]) -> list[str]:
    """What went wrong that might go right on another machine, or with other limits."""
    troubles = []
    for step, outcome in outcomes.items():
        cell = step.name or "an added cell"
        if outcome.stopped:
            troubles.append(f"{cell} {outcome.stopped}")
        if outcome.error == "ModuleNotFoundError":
            troubles.append(f"{cell} needs a package that is not installed here")
    return troubles


def _code_of(work: StudentWork, question: str) -> str:
    return "\n\n".join(step.source[:MOST_TEXT] for step in work.code if step.name and step.question == question)


def _written_answer(work: StudentWork, question: str) -> Mark:
    text = "\n\n".join(work.answers.get(question, []))[:MOST_TEXT]
    # Only an answer cell that is there and empty gets 0 unseen. A task may be about the whole notebook.
    if question in work.answers and question not in work.cells:
        return {"points": 0, "reasons": [reasons.NO_ANSWER], "answer": text}
    return {"points": None, "reasons": [], "answer": text}
