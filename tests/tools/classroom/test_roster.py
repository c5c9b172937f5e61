"""Class lists as platforms export them, and the files that take the marks back."""

import openpyxl
import pytest

from cascade_engine.errors import InputError

pytest.importorskip("nbgrader")
from cascade_tools.classroom.course import Course
from cascade_tools.classroom.enrolment import enrol

STUDENTS = {"007": "Élève Zwölf", "7b": "Student Two"}
CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Lab 1 (7)
,,,,,Manual Posting
    Points Possible,,,,,20.00
"A, Student",11,s001,a,One,
"B, Student",12,s002,b,One,
"Student, Test",13,,9f2c41,One,
"""
BLACKBOARD = "Last Name,First Name,Username,Student ID,Last Access,Availability\nA,Al,al,{},,Yes\nB,Bo,bo,{},,Yes\n"
MOODLE = "First name,Last name,ID number,Institution,Department,Email address\nAl,A,{},,,a@x\nBo,B,{},,,b@x\n"
BRIGHTSPACE = "OrgDefinedId,Username,Last Name,First Name,End-of-Line Indicator\n#001,#al,A,Al,#\n#002,#bo,B,Bo,#\n"


@pytest.fixture
def course(tmp_path):
    return Course(tmp_path, "secret")


def read(course, content, *options):
    (path := course.folder / "class.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return " ".join(enrol(course, path, *options))


@pytest.mark.parametrize(
    "content",
    [
        "id,name\n007,Élève Zwölf\n7b,Student Two\n",
        "Year 2\r\n\r\nFirst name;Surname;ID number\r\nÉlève;Zwölf;007\r\nStudent;Two;7b\r\n".encode("cp1252"),
        "Student\tID\tSIS User ID\n Points Possible\t\t\nÉlève Zwölf\t91\t007\nStudent Two\t92\t7b\n".encode(
            "utf-16"
        ),
        "LastName,FirstName,ID,SIS User ID,SIS Login ID\n,,,,\nZwölf,Élève,1,007,z\nTwo,Student,2,7b,t\n"
        f"Teststudent,,3,,{'9f' * 20}\n",
        "Org Defined ID,Name,End-of-Line Indicator\n#007,Élève Zwölf,#\n#7b,Student Two,#\n",
    ],
)
def test_class_lists_however_they_were_saved(course, content):
    read(course, content)
    assert course.students == STUDENTS


def test_a_workbook_keeps_the_zeros_that_it_shows(course):
    book = openpyxl.Workbook()
    for row in (["Student ID", "Name"], [7, "Élève Zwölf"], ["7b", "Student Two"]):
        book.active.append(row)
    book.active["A2"].number_format = "000"
    book.save(course.folder / "class.xlsx")
    enrol(course, course.folder / "class.xlsx")
    assert course.students == STUDENTS


def test_a_guessed_encoding_is_named_and_can_be_set(course):
    content = "id;name\n1;Řehoř\n".encode("cp1250")
    assert "cp1252" in read(course, content)
    assert not read(course, content, None, "cp1250") and course.students == {"1": "Řehoř"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,name\nab1,A\nx,B\nAB1,C\n", "duplicate id 'ab1' in rows 2, 4"),
        ("id,name\n1,A\n,B\n", "row 3.*fill one in"),
        ("id,first name,surname\n1,A,A\n,B,B\n", "row 3.*--id-column"),
        ("id\n1.23457E+11\n", "rounded"),
        ("who\nA\n", "--id-column"),
        ("id,name\n", "no students"),
    ],
)
def test_bad_class_lists(course, text, message):
    with pytest.raises(InputError, match=message):
        read(course, text)


def test_canvas_rows_that_are_no_students_are_named(course):
    notes = read(course, CANVAS)
    assert course.students == {"s001": "A, Student", "s002": "B, Student"}
    assert all(f"row {row}" in notes for row in (2, 3, 6))


GOOGLE = """Last Name,First Name,Email Address,Quiz A,Lab B
{},,,3 Feb 2026,17 Feb 2026
{},,,10,20
One,Student,one@example.org,7,15
Two,Student,two@example.org,9,
Three,Student,three@example.org,,18
"""


@pytest.mark.parametrize("id_column", [None, "Email Address", "Last Name"])
@pytest.mark.parametrize("labels", [("Date", "Points"), ("DUE DATE", "Max. points"), ("", "Class average")])
def test_rows_of_dates_and_points_are_no_students_whichever_column_gives_the_ids(course, id_column, labels):
    notes = read(course, GOOGLE.format(*labels), id_column)
    assert list(course.students.values()) == ["Student One", "Student Two", "Student Three"]
    assert "row 2" in notes and "row 3" in notes


@pytest.mark.parametrize("id_column", [None, "Email Address", "Last Name"])
def test_a_label_that_we_do_not_know_is_refused(course, id_column):
    with pytest.raises(InputError, match="row 2.*Datum.*delete the row"):
        read(course, GOOGLE.format("Datum", "Punkte"), id_column)
    assert not course.students


@pytest.mark.parametrize(
    "text",
    [
        "Student ID,Name,Quiz\nOut of,,10\na,Al,7\nb,Bo,9\nAverage,,8\nStandard deviation,,1\n",
        "Name,Username,Quiz\nWeight (%),,10\nAl,a,7\nBo,b,9\n,,8\nOverall average,-,8\n",
        'Name,Login,Role\nAl,a,Student\nCy,c,Non-editing teacher\nBo,b,"Student, Tutor"\nDi,d,TA\n',
    ],
)
def test_summaries_and_staff_are_left_out_with_a_note(course, text):
    assert "left out" in read(course, text)
    assert course.students == {"a": "Al", "b": "Bo"}


def test_a_student_whose_name_is_like_a_label_is_enrolled(course):
    assert not read(course, "id,name\nmax,Max\nmark,\n3,Date\n")
    assert list(course.students) == ["max", "mark", "3"]


def test_a_student_without_an_address_can_be_enrolled_by_name(course):
    read(course, GOOGLE.format("Date", "Points") + "Four,Student,,1,2\n", "Last Name")
    assert list(course.students) == ["One", "Two", "Three", "Four"]


@pytest.mark.parametrize(("export", "ids"), [(BLACKBOARD, ["al", "bo"]), (MOODLE, ["a@x", "b@x"])])
@pytest.mark.parametrize("first", [("", ""), ("1", "")])
@pytest.mark.parametrize("remembers", [True, False], ids=["format 2", "format 1"])
def test_a_list_exported_again_with_its_ids_filled_in_enrols_nobody_twice(course, export, ids, first, remembers):
    assert ("--id-column" in read(course, export.format(*first))) == any(first)
    if not remembers:
        course = Course(course.folder, "secret", course.students)
    read(course, export.format(1, 2))
    assert list(course.students) == ids
    assert "keeps that id" in read(
        course, export.format(1, 2), "Student ID" if export == BLACKBOARD else "ID number"
    )
    assert list(course.students) == ids


def test_a_late_student_without_a_number_keeps_the_id_that_they_were_given(course):
    read(course, BLACKBOARD.format(1, 2))
    assert "its id is 'cy'" in read(course, BLACKBOARD.format(1, 2) + "C,Cy,cy,,,Yes\n")
    read(course, BLACKBOARD.format("", 2) + "C,Cy,cy,3,,Yes\n")
    assert list(course.students) == ["1", "2", "cy"]


@pytest.mark.parametrize("changed", ["7", "007.0"])
def test_an_id_that_a_spreadsheet_changed_is_refused(course, changed):
    read(course, "id\n007\n")
    with pytest.raises(InputError, match="looks like '007'"):
        read(course, f"id\n{changed}\n")


def test_a_column_of_the_lecturers_own_is_remembered(course):
    read(course, "badge,email\nx1,a@x\n", "Badge")
    read(course, "badge,email\nx1,a@x\nx2,b@x\n")
    assert list(course.students) == ["x1", "x2"]


def test_row_numbers_and_shared_addresses_do_not_make_two_people_one(course):
    read(course, "id,student id,email\n1,a,office@x\n")
    read(course, "id,student id,email\n1,b,office@x\n")
    assert list(course.students) == ["a", "b"]


def test_ids_that_kept_brightspaces_prefix_stay_as_they_are(course):
    course.students = {"#001": "Al A"}
    read(course, BRIGHTSPACE)
    assert list(course.students) == ["#001", "002"]


def test_a_moodle_worksheet_gives_ids_from_its_addresses(course):
    read(course, "Identifier,Full name,Email address,Grade\nParticipant 11,Al A,a@x,\n")
    assert course.students == {"a@x": "Al A"}


def test_a_course_that_took_a_worksheets_identifiers_keeps_them(course):
    course.students, course.id_column = {"Participant 11": "Al A"}, "identifier"
    read(course, "Identifier,Full name,Email address,Grade\nParticipant 11,Al A,a@x,\n")
    assert list(course.students) == ["Participant 11"]


def test_a_login_is_known_again_in_another_case(course):
    for address in ("Sean.O@u.edu", "sean.o@u.edu", "SEAN.O@u.edu"):
        read(course, f"First name,Last name,ID number,Email address\nSean,O,,{address}\n")
    assert list(course.students) == ["Sean.O@u.edu"]


def test_blackboards_preview_user_is_no_student(course):
    read(course, "Last Name,First Name,Username,Student ID\nA,Ann,ann,11\nP,Prof,prof_previewuser,\n")
    assert list(course.students) == ["11"]


@pytest.mark.parametrize("export", [CANVAS, BLACKBOARD.format("s001", "s002"), MOODLE.format("s001", "s002")])
def test_an_export_after_a_list_typed_by_hand_enrols_nobody_twice(course, export):
    read(course, "id,name\ns001,Al\ns002,Bo\n")
    read(course, export)
    read(course, export)
    assert list(course.students) == ["s001", "s002"]


def test_a_login_is_known_again_under_another_heading(course):
    read(course, "id,email\n1,A@x\n2,b@x\n")
    read(course, MOODLE.format("", ""))
    assert course.students == {"1": "Al A", "2": "Bo B"}
