"""The pages that grading writes: each student's feedback, and each written question's answers for marking."""

import re
from pathlib import Path
from typing import Any

from markupsafe import Markup, escape

from cascade_tools.classroom import graded_work
from cascade_tools.classroom.course import Course, folder_name
from cascade_tools.classroom.graded_work import Results
from cascade_tools.classroom.marks import Marks
from cascade_tools.pages.html_page import write_page
from cascade_tools.pages.notebook_html import render_markdown
from cascade_tools.writing import FilesInUse

TEMPLATES = Path(__file__).with_name("templates")
# Dollars that hug a formula, and touch no word outside it. An amount that is followed by a word is money.
_FORMULA = re.compile(r"(?<![\w\\$])(\$\$?)(?![\s)]|[\d.,]+[^$\\]*\s\w\w)(?:\\.|[^$%\\\n])+(?<![\s(])\1(?![\w$])")


def comment_html(comment: str) -> Markup:
    """A comment is typed in a spreadsheet, so all but its formulas is plain text."""
    parts = []
    end = 0
    for match in _FORMULA.finditer(comment):
        typeset = render_markdown(match[0]).strip().removeprefix("<p>").removesuffix("</p>")
        parts += [escape(comment[end : match.start()]), Markup(typeset)]
        end = match.end()
    return Markup().join([*parts, comment[end:]])


def write_pages(course: Course, results: Results, marks: Marks, in_use: FilesInUse) -> None:
    """A student sees their own work and the reasons: no model answer, rubric or test."""
    for student, name in course.students.items():
        title = f"Feedback for {name} ({student})" if name else f"Feedback for {student}"
        own = [(assignment, results[student, key]) for key, assignment in course.sources.items()]
        with in_use.skipping():
            _write(course, "feedback", folder_name(student), title=title, results=own)
    for key in course.assignments:
        _write_marking_pages(course, key, results, marks, in_use)


def _write_marking_pages(course: Course, key: str, results: Results, marks: Marks, in_use: FilesInUse) -> None:
    assignment = course.sources[key]
    students: list[dict[str, Any]] = []
    for student in graded_work.graded_students(results, key):
        my, expected = assignment.numbers(course.rng(student, key))
        about = {"id": student, "name": course.students[student], "result": results[student, key]}
        students.append(about | {"my": my, "expected": expected})
    for name, question in assignment.questions.items():
        if not students or not question.by_hand:
            continue
        answers = [
            each | each["result"]["questions"][name] | {"row": marks.row_of(each["id"], key, name)}
            for each in students
        ]
        values = {"assignment": assignment, "question": question, "everyone": answers}
        with in_use.skipping():
            _write(course, "marking", f"{key}-{folder_name(name)}", title=f"Marking: {question.title}", **values)


def _write(course: Course, kind: str, name: str, **values: Any) -> None:
    path = course.folder / kind / f"{name}.html"
    write_page(path, TEMPLATES / f"{kind}.html", graded_work=graded_work, comment_html=comment_html, **values)
