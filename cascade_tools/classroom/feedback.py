"""The pages that grading writes: each student's feedback, and each written question's answers for marking."""

from pathlib import Path

from markupsafe import Markup, escape

from cascade_tools.classroom.assignment import Assignment
from cascade_tools.classroom.course import Course, folder_name
from cascade_tools.classroom.graded_work import Results, graded_students, is_provisional, total
from cascade_tools.classroom.marks import Marks
from cascade_tools.pages.html_page import write_page
from cascade_tools.pages.mathml import FORMULA
from cascade_tools.pages.notebook_html import render_markdown

TEMPLATES = Path(__file__).with_name("templates")


def _with_formulas(comment: str) -> Markup:
    """A comment is typed in a spreadsheet, so all but its formulas is plain text."""
    parts, end = [], 0
    for match in (each for each in FORMULA.finditer(comment) if not each["code"]):
        typeset = render_markdown(match[0]).strip().removeprefix("<p>").removesuffix("</p>")
        parts += [escape(comment[end : match.start()]), Markup(typeset)]
        end = match.end()
    return Markup().join([*parts, comment[end:]])


def write_feedback(course: Course, assignments: dict[str, Assignment], results: Results) -> None:
    """A student sees their own work and the reasons: no model answer, rubric or test."""
    for student, name in course.students.items():
        write_page(
            course.folder / "feedback" / f"{folder_name(student)}.html",
            TEMPLATES / "feedback.html",
            title=f"Feedback for {name} ({student})" if name else f"Feedback for {student}",
            results=[(assignment, results[student, key]) for key, assignment in assignments.items()],
            total=total,
            is_provisional=is_provisional,
            with_formulas=_with_formulas,
        )


def write_marking_pages(course: Course, assignments: dict[str, Assignment], results: Results, marks: Marks) -> None:
    for key, assignment in assignments.items():
        graded = graded_students(results, key)
        numbers = {student: assignment.numbers(course.rng(student, key))[0] for student in graded}
        for name, question in assignment.questions.items():
            if not graded or not question.by_hand:
                continue
            answers = [
                results[student, key]["questions"][name]
                | {"student": student, "row": marks.row_of(student, key, name), "numbers": numbers[student]}
                | {"name": course.students[student], "file": results[student, key]["file"]}
                for student in graded
            ]
            write_page(
                course.folder / "marking" / f"{key}-{folder_name(name)}.html",
                TEMPLATES / "marking.html",
                title=f"Marking: {question.title}",
                assignment=assignment,
                question=question,
                with_formulas=_with_formulas,
                answers=sorted((each for each in answers if each["row"]), key=lambda each: each["row"]),
                silent=[each["student"] for each in answers if not each["row"] and not each["points"]],
            )
