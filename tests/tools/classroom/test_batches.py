"""Which notebook counts, and which answer a mark is for, in whatever order the work arrives."""

import random
import shutil
from pathlib import Path

import nbformat
import pytest
from helpers import ROOT, rows_of
from teaching import cell, give, gradebook, hand_in, lab_work, sections
from windows import open_in_excel

from cascade_tools.cli import main
from cascade_tools.running.limits import Limits

pytest.importorskip("nbgrader")
from cascade_tools.classroom import graded_work
from cascade_tools.classroom.course import Course
from cascade_tools.classroom.feedback import comment_html
from cascade_tools.classroom.graded_work import Grader
from cascade_tools.classroom.submissions import read_notebook


@pytest.fixture
def course(lab):
    Path("class.csv").write_text("id,name\na,Al\nb,Bo\n")
    assert main(["assign", "class.csv", "--out", "course", "--assignment", "lab.ipynb"]) == 0
    return Course.open(Path("course"))


def grade(*notebooks):
    shutil.rmtree("inbox", ignore_errors=True)
    for index, notebook in enumerate(notebooks):
        hand_in(notebook, Path(f"inbox/{index}.ipynb"))
    return main(["grade", "course", *(["inbox"] if notebooks else [])])


def standing():
    row = gradebook(".")["a"]
    return row["total"], "provisional" not in row["flags"]


def by_the_sentence(batches):
    """docs/reference/classroom.md: the notebook first seen last counts; of several, the first that a batch holds alone."""
    first_seen = {
        each: min(i for i, batch in enumerate(batches) if each in batch) for each in set().union(*batches)
    }
    last = max(first_seen.values())
    newest = {each for each, when in first_seen.items() if when == last}
    return next(([*batch & newest][0] for batch in batches[last:] if len(batch & newest) == 1), None)


@pytest.mark.slow
def test_random_orders_of_batches_follow_the_rule(course):
    grader = Grader(course, Limits(), regrade=False)
    files = {points: nbformat.v4.writes(lab_work("a", points)).encode() for points in range(1, 6)}
    extras = [Path("course/release/a/lab.ipynb").read_bytes(), files[1][:-50]]  # untouched, and cut short
    seen = set()
    for seed in range(100):
        rng, batches = random.Random(seed), []
        shutil.rmtree("course/graded", ignore_errors=True)
        for _ in range(7):
            batch = rng.choices(list(files), k=rng.choice([1, 1, 2, 3]))
            if batches and rng.random() < 0.3:
                batch = list(rng.choice(batches))
            contents = [files[each] for each in batch] + rng.sample(extras, rng.choice([0, 0, 1, 2]))
            rng.shuffle(contents)
            grader.grade_student("a", "lab", [read_notebook("same name", each) for each in contents])
            batches.append(set(batch))
            result = graded_work.stored(course, "a", "lab")
            counts = graded_work.total(result) if "questions" in result else None
            assert counts == by_the_sentence(batches), batches
            seen.add(counts)
    assert seen == {None, *files}


def test_an_old_batch_does_not_undo_work_that_came_as_a_duplicate(course):
    a, b, c = (lab_work("a", points) for points in (11, 14, 12))
    for batch, total in (([a], "11"), ([b, c], ""), ([a], ""), ([b], "14"), ([b, c], "14"), ([a], "14")):
        assert grade(*batch) == 0 and standing()[0] == total
    assert "replaced by later work" in gradebook(".")["a"]["flags"]
    Path("course/graded/a/lab.json").unlink()
    assert grade(a) == 0 and standing()[0] == "11"


def test_a_new_picture_under_the_same_words_is_later_work(course):
    old, new = lab_work("a", 14, "![](attachment:a.png)"), lab_work("a", 14, "![](attachment:a.png)")
    for notebook, picture in ((old, "AAAA"), (new, "BBBB")):
        cell(notebook, "essay").attachments = {"a.png": {"image/png": picture}}
    grade(old)
    give("3")
    assert grade(new) == 0 and standing() == ("17", False)
    assert grade(old) == 0 and "BBBB" in Path("course/feedback/a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("mark", "more", "total"),
    [
        ("5", {"comment": "Better"}, "19"),
        ("5", {}, "19"),
        ("3", {"comment": "No better"}, "17"),
        ("3", {"marked_version": ""}, "17"),
    ],
)
def test_a_changed_answer_is_one_to_mark_and_a_changed_mark_is_a_new_mark(course, mark, more, total):
    grade(lab_work("a", 14, "First."))
    give("3", comment="Why ρ?")
    assert grade() == 0 and standing() == ("17", True)
    assert grade(lab_work("a", 14, "Second.")) == 0 and standing() == ("17", False)
    assert "1 of 1 to mark" in sections(Path("course/marking/lab-essay.html"))[0]
    give("3.0", comment="Why ??")  # only saved again by a spreadsheet
    assert grade() == 0 and standing() == ("17", False)
    give(mark, **more)
    for _ in range(2):
        assert grade() == 0 and standing() == (total, True)
    assert "earlier version" not in Path("course/feedback/a.html").read_text("utf-8")
    assert "0 of 1 to mark" in sections(Path("course/marking/lab-essay.html"))[0]


def test_a_new_mark_is_not_for_an_answer_that_arrives_after_it(course):
    grade(lab_work("a", 14, "First."))
    give("3")
    grade()
    give("5")
    assert grade(lab_work("a", 14, "Second.")) == 0 and standing() == ("19", False)


@pytest.mark.slow
def test_a_course_of_format_2_takes_a_new_mark_and_keeps_its_order_of_work(lab):
    shutil.unpack_archive(ROOT / "tests/release/62465e3/course.zip")
    give("4")
    assert main(["grade", "course"]) == 0 and not gradebook(".")["s1"]["flags"]
    later = nbformat.read("inbox/s1.ipynb", 4)
    cell(later, "derivation").source = "Another."
    hand_in(later, Path("later/s1.ipynb"))
    with pytest.MonkeyPatch.context() as patch:
        outcome = pytest.importorskip("cascade_tools.classroom.step_runner").StepOutcome()
        patch.setattr(
            "cascade_tools.classroom.autograde.run_steps", lambda steps, *_: dict.fromkeys(steps, outcome)
        )
        assert main(["grade", "course", "later"]) == main(["grade", "course", "inbox"]) == 0
    assert "s1.ipynb was replaced by later work" in gradebook(".")["s1"]["flags"]


@pytest.mark.parametrize("name", ["gradebook.csv", "marks.csv", "problems.csv", "feedback/a.html"])
def test_a_file_that_is_open_is_named_after_all_other_work(course, capsys, name):
    grade(lab_work("a", 14, "First."))
    with open_in_excel(f"course/{name}"):
        assert grade() == 0  # nothing has changed
    give("3", comment="Kept")
    hand_in(lab_work("b", 9, "Late."), Path("late/b.ipynb"))
    Path("late/essay.pdf").write_text("%PDF")
    with open_in_excel(f"course/{name}"):
        assert main(["grade", "course", "late"]) == 1
    assert f"{Path('course', name)} (open in another program" in capsys.readouterr().err.splitlines()[-1]
    assert "Late." in Path("course/feedback/b.html").read_text("utf-8")
    assert name == "gradebook.csv" or standing() == ("17", True)
    assert main(["grade", "course", "late"]) == 0 and standing() == ("17", True)
    assert [row["comment"] for row in rows_of(Path("course/marks.csv"))] == ["Kept", ""]
    assert not list(Path("course").glob("*edited*"))


def test_marking_goes_on_in_a_file_that_stays_open(course):
    grade(lab_work("a", 14, "First."))
    give("3")
    grade()

    def grade_while_open(*essays):
        with open_in_excel("course/marks.csv"):
            assert grade(*(lab_work("a", 14, essay) for essay in essays)) == 1
        return standing()

    assert grade_while_open("Second.") == grade_while_open() == ("17", False)
    give("5")
    assert grade_while_open() == grade_while_open() == ("19", True)
    assert grade_while_open("Third.") == ("19", False)
    give("5", marked_version="")
    assert grade_while_open() == ("19", True)
    assert grade_while_open("Fourth.") == grade_while_open() == ("19", False)
    assert grade() == 0 and standing() == ("19", False)


def test_grading_says_what_it_lacks(course, capsys):
    for flags in ([], ["--regrade"]):
        assert main(["grade", "course", *flags]) == 2
        assert f"zip: {' '.join(['cascade grade course SUBMISSIONS', *flags])}\n" in capsys.readouterr().err
    assert grade(lab_work("a", 1)) == 0 and "there is no upload/ folder, since" in capsys.readouterr().err
    assert main(["grade", "course", "--regrade"]) == 2


@pytest.mark.parametrize(
    "comment",
    [
        *[
            "costs $5 or $6",
            "$5-$6",
            "$5/$6 each",
            "5$ or 6$",
            "$5 or 6$",
            "US$5, or US$6",
            "$5 (in US$)",
            "$ 5 or $ 6",
        ],
        *["$$ and $$", "$5%$", "$HOME/$USER", "$A$1 and $B$2", "a*b*c and _d_", "x<y and y>0", "<b>&amp;", "# 1"],
        *["`k`", "[a](b)", r"\begin{x} y \end{x}", "=1+1", "two\nlines"],
    ],
)
def test_a_comment_reaches_the_student_as_it_was_typed(comment):
    assert "<" not in comment_html(comment) and comment_html(comment).unescape() == comment


@pytest.mark.parametrize("formula", ["$k^2$", "$2k$", "$1 - e^{-y}$", "$a<b$", "$a*b*c$", r"$$\frac12$$", "$R(2)$"])
def test_a_formula_in_a_comment_is_typeset_beside_money(formula):
    before, _, after = str(comment_html(f"costs $5, and ({formula}) costs $6")).partition("<")
    assert before == "costs $5, and (" and "</math>" in after and after.endswith(") costs $6")


def test_a_comment_that_looks_like_a_formula_stays_text_in_the_spreadsheet(course, capsys):
    grade(lab_work("a", 14, "First."))
    give("3", comment="-1 for the sign")
    assert grade(lab_work("b", 1, "Late.")) == grade() == 0
    assert rows_of(Path("course/marks.csv"))[0]["comment"] == "'-1 for the sign"
    assert "comment: -1 for the sign" in sections(Path("course/feedback/a.html"))[2]
    give("3", comment="#NAME?")
    assert grade() == 0 and "took the comment in row 2 for a formula" in capsys.readouterr().err


def test_a_mark_waits_quietly_while_duplicates_are_settled(course, capsys):
    grade(first := lab_work("a", 14, "First."))
    give("3")
    assert grade(lab_work("a", 13, "First."), lab_work("a", 12, "First."), first) == 0
    assert "work on paper" not in capsys.readouterr().err
    assert grade(lab_work("a", 13, "First.")) == 0 and standing() == ("16", True)


def test_too_many_files_are_refused_even_inside_a_zip(course, monkeypatch, capsys):
    monkeypatch.setattr("cascade_tools.classroom.submissions.MOST_FILES", 2)
    for count, status in ((2, 0), (3, 2)):
        assert grade(*[lab_work("a", 1)] * count) == status
        assert main(["grade", "course", shutil.make_archive("batch", "zip", "inbox")]) == status
    assert "limit of 2 files" in capsys.readouterr().err
