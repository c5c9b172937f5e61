"""The right mark goes into the right column, and the lecturer reads which."""

import json
import re
import shlex
from pathlib import Path

import pytest
from helpers import rows_of
from teaching import give, hand_in, lab_work, write_lab
from windows import open_in_excel

from cascade_tools.cli import main

pytestmark = pytest.mark.usefixtures("lab")
TITLE = "Lab 2: ropes"
EXPORTS = {
    "canvas": "Student,ID,SIS User ID,SIS Login ID,Section,{}\nPoints Possible,,,,,{points}\nAl,11,a,al,One,{}\n",
    "blackboard": "Last Name,First Name,Username,Student ID,{}\nA,Al,al,a,{}\n",
    "brightspace": "OrgDefinedId,Username,{},End-of-Line Indicator\n#a,#al,{},#\n",
    "moodle": "First name,ID number,Email address,{}\nAl,a,a@x,{}\n",
}


def assign(platform, headings, cells="", points=""):
    Path("class.csv").write_text(EXPORTS[platform].format(headings, cells, points=points))
    assert main(["assign", "class.csv", "--out", "course", "--assignment", "lab.ipynb"]) == 0


def grade(*options, points=13):
    hand_in(lab_work("a", points), Path("inbox/a.ipynb"))
    return main(["grade", "course", "inbox", *options])


def upload():
    paths = list(Path("course/upload").glob("*-lab.csv"))
    return rows_of(paths[0])[-1] if paths else None


@pytest.mark.parametrize(
    ("platform", "lines"),
    [
        (
            "canvas",
            [f"Student,ID,SIS User ID,SIS Login ID,Section,{TITLE}", "Points Possible,,,,,20", "Al,11,a,al,One,13"],
        ),
        ("moodle", [f"Email address,ID number,{TITLE}", "a@x,a,13"]),
        ("blackboard", [f'"Last Name","First Name","Username","Student ID","{TITLE}"', '"A","Al","al","a","13"']),
        (
            "brightspace",
            [
                f"OrgDefinedId,Username,{TITLE} Points Grade <Numeric MaxPoints:20>,End-of-Line Indicator",
                "#a,#al,13,#",
            ],
        ),
    ],
)
def test_a_new_column_is_announced(capsys, platform, lines):
    assign(platform, "Lab 20 Weighted Grade <Numeric MaxPoints:5 Weight:9>", "7")
    assert grade() == 0 and Path(f"course/upload/{platform}-lab.csv").read_text().splitlines() == lines
    for printed in capsys.readouterr():
        assert re.search(f"makes a new column, '{TITLE}.*out of 20.*comments travel in the feedback pages", printed)


@pytest.mark.parametrize(
    ("platform", "heading", "points", "mark", "scale"),
    [
        ("canvas", "lab (7)", "100.00", "65", "100 (scaled from 20)"),
        ("canvas", "Lab 2 (7)", '"2,50"', "1.625", "2.5 (scaled"),
        ("blackboard", "Lab 2 [Total Pts: 20 Score] |4", "", "13", "20; your"),
        ("blackboard", "Lab 2 [Total Pts: 1,000 Score] |4", "", "650", "1000"),
        ("blackboard", "Lab 2 [Total Pts: 10] |4", "", "6.5", "10"),
        ("blackboard", "Lab 2 [Total Pts: 100 Percentage] |4", "", "65", "100"),
        ("blackboard", "Lab 2 [Total Pts: 40 Percentage] |4", "", "65", "100"),
        ("blackboard", "Lab 2 [Total Pts: 0 Text] |4", "", "13", "20; see that"),
        ("brightspace", "Lab 2 Points Grade <Numeric MaxPoints:10 Weight:5>", "", "6.5", "10"),
        ("moodle", f"Assignment: {TITLE} (Real)", "", "13", "20; see that the column is out of 20 on Moodle"),
    ],
)
def test_marks_go_into_the_platforms_column_on_its_scale(capsys, platform, heading, points, mark, scale):
    assign(platform, f'"{heading}"', points=points)
    assert grade() == 0 and upload()[heading] == mark
    assert all(f"fills the column {heading!r}, out of {scale}" in each for each in capsys.readouterr())


@pytest.mark.parametrize(
    ("platform", "headings", "cells"),
    [
        ("canvas", f"Lab 2 (40),{TITLE} (41)", "17,"),
        ("blackboard", f"lab [Total Pts: 5 Score] |1,{TITLE} [Total Pts: 20 Score] |2", "4,Needs Grading"),
        (
            "brightspace",
            f"{TITLE} Weighted Grade <Numeric MaxPoints:20>,{TITLE} Points Grade <Numeric MaxPoints:20>",
            ",",
        ),
        ("moodle", f"{TITLE} (Percentage),Lab 2 (Real),{TITLE} (Real)", "-,3,-"),
    ],
)
def test_the_whole_title_and_a_column_of_points_come_first(platform, headings, cells):
    assign(platform, headings, cells)
    assert grade() == 0 and upload()[headings.split(",")[-1]] == "13"


@pytest.mark.parametrize(
    ("platform", "heading"),
    [
        ("brightspace", "Lab 2 Weighted Grade <Numeric MaxPoints:20 Weight:10>"),
        ("brightspace", "Lab 2 Scheme Symbol"),
        ("brightspace", "Lab 2 Points Grade <PassFail MaxPoints:20>"),
        ("blackboard", "Lab 2 [Total Pts: 20 Letter] |4"),
        ("blackboard", "Lab 2 [Total Pts: 1 Complete/Incomplete] |4"),
        ("blackboard", "Lab 2 [Total Pts: up to 20 Score] |4"),
        ("moodle", "Lab 2 (Percentage)"),
    ],
)
def test_a_column_that_takes_no_points_stops_the_upload(capsys, platform, heading):
    assign(platform, heading)
    assert grade() == 2 and f"takes no points into {heading!r}" in capsys.readouterr().err
    assert not upload() and Path("course/feedback/a.html").exists()


@pytest.mark.parametrize(
    ("headings", "cells", "filled"),
    [("Lab 2 (40),lab (41)", ",", ["Lab 2 (40)", "lab (41)", TITLE]), ("Lab 2 (40)", "EX", ["Lab 2 (40)", TITLE])],
)
def test_each_option_that_a_doubt_names_settles_it_for_good(capsys, headings, cells, filled):
    assign("canvas", headings, cells)
    assert grade() == 2 and not upload()
    options = re.findall(r'--column lab "[^"]*"', capsys.readouterr().err.splitlines()[-1])
    for option, heading in zip(options, filled, strict=True):
        assert grade(*shlex.split(option)) == grade() == 0 and upload()[heading] == "13"


def test_our_own_marks_may_be_replaced_and_one_changed_on_the_platform_may_not(capsys):
    assign("canvas", "Lab 2 (40)", points="2.5")
    assert grade() == 0
    assign("canvas", "Lab 2 (40)", "1.63", "2.5")
    assert grade(points=14) == 0 and upload()["Lab 2 (40)"] == "1.75"
    assign("canvas", "Lab 2 (40)", "1.5", "2.5")
    assert grade() == 2 and "did not give, such as 1.5 for a" in capsys.readouterr().err and not upload()
    assert grade("--column", "lab", "Lab 2") == 0 and upload()["Lab 2 (40)"] == "1.75"
    assign("canvas", "Lab 2 (50)")
    assert grade() == 2 and "is not in the latest export" in capsys.readouterr().err


def test_bad_choices_are_refused(capsys):
    assign("canvas", f"{TITLE} (40)", "9")
    for key, name, words in (
        ("lab", "new", "share the name"),
        ("lab", "x", "not one of"),
        ("x", "new", "no assignment"),
    ):
        assert grade("--column", key, name) == 2 and words in capsys.readouterr().err
    assert grade("--column", "lab", "Student") == 2 and not upload()


def test_two_assignments_do_not_fill_one_column(capsys):
    assign("canvas", "Lab 2 (40)")
    write_lab("other.ipynb", "Lab 2: chains")
    assert main(["assign", "class.csv", "--out", "course", "--assignment", "other.ipynb"]) == 0
    assert grade() == 2 and "other would fill 'Lab 2 (40)' too" in capsys.readouterr().err
    assert grade("--column", "other", "new") == 0 and upload()["Lab 2 (40)"] == "13"


def comment_on_an_essay(student):
    hand_in(lab_work(student, 13, "Essay."), Path("inbox/a.ipynb"))
    assert main(["grade", "course", "inbox"]) == 0
    give("1.5", comment='=x<y costs "$5"')
    assert main(["grade", "course"]) == 0


def test_moodle_takes_the_comments(capsys):
    assign("moodle", "Assignment: Lab 2 (Real),Assignment: Lab 2 (Feedback)", "-,")
    comment_on_an_essay("a")
    assert [*upload().values()][2:] == ["14.5", 'Question 2: =x&lt;y costs "$5"']
    assert "comments replace those in 'Assignment: Lab 2 (Feedback)'" in capsys.readouterr().err


def test_a_moodle_worksheet_comes_back_as_one_on_its_scale():
    header = "Identifier,Email address,Grade,Maximum Grade,Last modified (grade),Feedback comments"
    Path("class.csv").write_text(f"{header}\nParticipant 11,al,,100.00,-,\n")
    assert main(["assign", "class.csv", "--out", "course", "--assignment", "lab.ipynb"]) == 0
    comment_on_an_essay("al")
    assert ",".join(upload()) == header.replace("Maximum Grade,", "")
    assert [*upload().values()][:4] == ["Participant 11", "al", "72.5", "-"]


@pytest.mark.parametrize(("heading", "name"), [("", ""), ("Full name,", "Ann Lee,")])
def test_a_worksheet_with_no_addresses_goes_back_by_its_identifiers(capsys, heading, name):
    Path("class.csv").write_text(f'Identifier,{heading}Grade,Maximum grade\nParticipant 91,{name},"100,00"\n')
    assert main(["assign", "class.csv", "--out", "course", "--assignment", "lab.ipynb"]) == 0
    assert "one Moodle assignment only" in capsys.readouterr().err
    (folder,) = Path("course/release").iterdir()
    hand_in(lab_work(folder.name, 13), Path("inbox/a.ipynb"))
    assert main(["grade", "course", "inbox"]) == 0
    assert upload() == {"Identifier": "Participant 91", "Grade": "65", "Last modified (grade)": "-"}


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ("Identifier,Grade,Scale,Grade can be changed\nParticipant 91,,Pass,Yes", "takes no points"),
        ("Last Name,First Name,Email Address,Lab 2\nLee,Ann,a@x,", "will write no upload"),
    ],
)
def test_assign_says_when_there_will_be_no_upload(capsys, table, warning):
    Path("class.csv").write_text(table)
    assert main(["assign", "class.csv", "--out", "course", "--assignment", "lab.ipynb"]) == 0
    assert warning in "".join(capsys.readouterr())


@pytest.mark.parametrize("spell", [str, str.lower, str.upper, str.title])
def test_a_worksheet_is_read_in_any_case_and_goes_back_as_moodle_spelt_it(capsys, spell):
    headings = spell("Identifier,Email address,Grade,Maximum grade,Last modified (grade),Feedback comments")
    Path("class.csv").write_text(f"{headings}\nParticipant 11,a,,100.00,-,\n")
    assert main(["assign", "class.csv", "--out", "course", "--assignment", "lab.ipynb"]) == 0
    assert grade() == grade("--column", "lab", "Grade") == 0
    assert ",".join(upload()) == headings.replace(spell("Maximum grade,"), "")
    assert upload()[spell("Grade")] == "65"
    assert all("tick 'Allow updating records" in printed for printed in capsys.readouterr())


@pytest.mark.parametrize("spell", [str.lower, str.upper])
@pytest.mark.parametrize(
    ("platform", "headings", "marks"),
    [
        ("canvas", ["Lab 2 (7)"], ["6.5"]),
        ("blackboard", ["Lab 2 [Total Pts: 10 Score] |4"], ["6.5"]),
        ("blackboard", ["Lab 2 [Total Pts: 10 Percentage] |4"], ["65"]),
        ("brightspace", ["Lab 2 Points Grade <Numeric MaxPoints:10>"], ["6.5"]),
        ("moodle", ["Assignment: Lab 2 (Real)", "Assignment: Lab 2 (Feedback)"], ["13", ""]),
    ],
)
def test_no_heading_depends_on_letter_case(capsys, monkeypatch, spell, platform, headings, marks):
    assign(platform, ",".join(headings), points="10")
    assert grade("--column", "lab", headings[0]) == 0
    header, rows = EXPORTS[platform].split("\n", 1)
    monkeypatch.setitem(EXPORTS, platform, f"{spell(header)}\n{rows}")
    assign(platform, spell(",".join(headings)), points="10")
    assert grade() == 0
    assert [upload()[spell(heading)] for heading in headings] == marks
    assert "tick" not in capsys.readouterr().err


def test_a_course_of_format_2_is_told_that_its_columns_marks_are_unknown(capsys):
    assign("canvas", "Lab 2 (40)", "9")
    stored = json.loads(Path("course/course.json").read_text()) | {"format": 2}
    for name in ("platform_cells", "chosen_columns", "replaceable_marks"):
        del stored[name]
    Path("course/course.json").write_text(json.dumps(stored))
    assert grade() == 0 and "to check that it holds no other marks" in capsys.readouterr().err


@pytest.mark.parametrize("cell", ["", "9"], ids=["to be replaced", "to be withdrawn"])
def test_an_upload_that_is_open_is_not_recommended(capsys, cell):
    assign("canvas", "Lab 2 (40)")
    grade()
    assign("canvas", "Lab 2 (40)", cell)
    capsys.readouterr()
    with open_in_excel("course/upload/canvas-lab.csv"):
        assert grade(points=14) == 1
    assert "canvas-lab.csv (open in" in (printed := capsys.readouterr().err) and "note: upload" not in printed


@pytest.mark.parametrize("export_first", [True, False])
def test_an_id_typed_by_hand_is_not_taken_for_canvass_own(capsys, export_first):
    if export_first:
        assign("canvas", "Lab 2 (40)")
    Path("typed.csv").write_text("id,name\na,Al\n12,Late\n")
    assert main(["assign", "typed.csv", "--out", "course", "--assignment", "lab.ipynb"]) == 0
    if not export_first:
        assign("canvas", "Lab 2 (40)")
    hand_in(lab_work("12", 5), Path("inbox/late.ipynb"))
    assert grade() == 0 and "left out, as in no list from Canvas: 12" in capsys.readouterr().err
    assert [row["ID"] for row in rows_of(Path("course/upload/canvas-lab.csv"))] == ["", "11"]


def test_a_column_that_takes_no_points_is_not_offered(capsys):
    assign("blackboard", "Lab 2 [Total Pts: 20 Score] |4")
    assert grade("--column", "lab", "Lab 2") == 0
    assign("blackboard", "Lab 2 [Total Pts: 20 Letter] |4")
    assert grade() == 2 and capsys.readouterr().err.endswith('` with --column lab "new"\n')
