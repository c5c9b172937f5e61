import json
import re
import shutil
from pathlib import Path

import nbformat
import openpyxl
import pytest

from cascade.classroom.course import Course
from cascade.classroom.roster import read_roster
from cascade.cli import main
from cascade.errors import InputError
from cascade.locations import folder_hashes

pytest.importorskip("nbgrader")
STUDENTS = {"007": "Élève Zwölf", "7b": "Student Two"}


@pytest.fixture(autouse=True)
def inside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "content",
    [
        "id,name\n007,Élève Zwölf\n7b,Student Two\n".encode(),
        "Reliability 2\r\n\r\nFirst name;Surname;ID number;Email address\r\nÉlève;Zwölf;007;z@x\r\nStudent;Two;7b;l@x\r\n".encode(
            "cp1252"
        ),
        "Student\tID\tSIS User ID\n    Points Possible\t\t\nÉlève Zwölf\t91\t007\nStudent Two\t92\t7b\n".encode(
            "utf-16"
        ),
    ],
)
def test_class_lists_as_platforms_export_them(content):
    Path("class.csv").write_bytes(content)
    assert read_roster(Path("class.csv")) == STUDENTS


def test_a_workbook_keeps_the_zeros_that_it_shows():
    book = openpyxl.Workbook()
    for row in (["Student ID", "Name"], [7, "Élève Zwölf"], ["7b", "Student Two"]):
        book.active.append(row)
    book.active["A2"].number_format = "000"
    book.save("class.xlsx")
    assert read_roster(Path("class.xlsx")) == STUDENTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,name\nab1,A\nx,B\nAB1,C\n", "duplicate id 'ab1' in rows 2, 4"),
        ("id,name\n1,A\n,B\n", "row 3"),
        ("id\n1.23457E+11\n", "rounded"),
        ("who\nA\n", "--id-column"),
        ("id,name\n", "no students"),
    ],
)
def test_bad_class_lists(text, message):
    Path("class.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_roster(Path("class.csv"))


def test_copies_are_private_distinct_and_repeatable(tmp_path):
    Path("class.csv").write_text("id,name\n007,A\n../../out,B\nx'); print('hi,C\n")
    assert main(["assign", "class.csv", "--out", "course"]) == 0
    copies = list(tmp_path.glob("course/release/*/*.ipynb"))
    assert len(copies) == 15 and {path.name for path in tmp_path.iterdir()} == {"class.csv", "course"}
    secret, numbers = json.loads(Path("course/course.json").read_text())["secret"], set()
    for path in copies:
        text, copy = path.read_text("utf-8"), nbformat.read(path, 4)
        nbformat.validate(copy)
        assert not re.search(rf"{secret}|SOLUTION|HIDDEN|expected|variant|import cascade|from cascade", text)
        assert not any(cell.get("outputs") for cell in copy.cells)
        answers = [cell.source for cell in copy.cells if cell.metadata.get("nbgrader", {}).get("solution")]
        assert len(answers) == 6 and all(
            re.fullmatch(r"(def .*\n)?\s*(# YOUR CODE HERE\s+raise \S+|YOUR ANSWER HERE)", each) for each in answers
        )
        exec(
            next(cell.source for cell in copy.cells if "numbers" in cell.metadata.get("tags", [])), namespace := {}
        )
        assert namespace["student_id"] == copy.metadata.cascade.student_id
        numbers.add(str(namespace["my"]))
    assert len(numbers) == 15

    before = folder_hashes(Path("course/release"))
    shutil.rmtree("course/release")
    Path("late.csv").write_text("id\n001\n")
    assert main(["assign", "late.csv", "--out", "course"]) == 0
    after = folder_hashes(Path("course/release"))
    assert before.items() < after.items() and len(after) == 20
    assert main(["assign", "class.csv", "--out", "other"]) == 0
    assert not set(before.values()) & set(folder_hashes(Path("other/release")).values())
    Path("late.csv").write_text("id\n7\n")
    assert main(["assign", "late.csv", "--out", "course"]) == 2


def test_a_stored_course_always_gives_the_same_numbers():
    stored = '{"format": 1, "secret": "s", "students": {"007": "A"}, "assignments": ["rekha"]}'
    Path("course.json").write_text(stored)
    assert Course.open(Path()).rng("007", "rekha").random() == 0.2790057258347691
    Path("course.json").write_text(stored.replace("1", "2", 1))
    with pytest.raises(InputError, match="newer version"):
        Course.open(Path())
