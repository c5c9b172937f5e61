import json
import re
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import pytest

from cascade.reading.project_files import folder_hashes, notebooks
from cascade_engine.errors import InputError
from cascade_tools.cli import main

pytest.importorskip("nbgrader")
from cascade_tools.classroom.assign import reading_of
from cascade_tools.classroom.assignment import Assignment
from cascade_tools.classroom.course import Course


@pytest.fixture(autouse=True)
def inside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_copies_are_private_distinct_and_repeatable(tmp_path):
    Path("class.csv").write_text("id,name\n007,A\n../../out,B\nx'); print('hi,C\n")
    assert main(["assign", "class.csv", "--out", "course"]) == 0
    copies = list(tmp_path.glob("course/release/*/*.ipynb"))
    assert len(copies) == 15 and {path.name for path in tmp_path.iterdir()} == {"class.csv", "course"}
    secret, numbers = json.loads(Path("course/course.json").read_text())["secret"], set()
    for path in copies:
        text, copy = path.read_text("utf-8"), nbformat.read(path, 4)
        nbformat.validate(copy)
        assert not re.search(
            rf"{secret}|SOLUTION|HIDDEN|SCHEME|Hint:|expected|variant|import cascade|from cascade", text
        )
        assert not any(cell.get("outputs") for cell in copy.cells)
        answers = [cell.source for cell in copy.cells if cell.metadata.get("nbgrader", {}).get("solution")]
        blank = r"((def .*\n)?\s*# YOUR CODE HERE\s+raise \S+\s*)+|YOUR ANSWER HERE"
        assert len(answers) == 6 and all(re.fullmatch(blank, each) for each in answers)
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
    assert before.items() < after.items() and len(after) == 4 * (5 + 7)
    assert main(["assign", "class.csv", "--out", "other"]) == 0
    assert not set(before.values()) & set(folder_hashes(Path("other/release"), "*.ipynb").values())
    Path("late.csv").write_text("id\n7\n")
    assert main(["assign", "late.csv", "--out", "course"]) == 2


def test_a_stored_course_always_gives_the_same_numbers():
    stored = '{"format": 1, "secret": "s", "students": {"007": "A"}, "assignments": ["rekha"]}'
    Path("course.json").write_text(stored)
    assert Course.open(Path()).rng("007", "rekha").random() == 0.2790057258347691
    Path("course.json").write_text(stored.replace("1", "4", 1))
    with pytest.raises(InputError, match="newer version"):
        Course.open(Path())


@pytest.mark.slow
def test_two_commands_at_once_share_one_secret_and_lose_nobody(monkeypatch):
    save = Course.save
    monkeypatch.setattr(Course, "save", lambda course: (time.sleep(0.5), save(course)))
    for student in "ab":
        Path(f"{student}.csv").write_text(f"id\n{student}\n")
    with ThreadPoolExecutor() as pool:
        commands = (["assign", f"{student}.csv", "--out", "course", "--assignment", "rekha"] for student in "ab")
        assert list(pool.map(main, commands)) == [0, 0]
    assert set(Course.open(Path("course")).students) == {"a", "b"}
    before = folder_hashes(Path("course/release"))
    shutil.rmtree("course/release")
    assert main(["assign", "a.csv", "--out", "course"]) == 0 and folder_hashes(Path("course/release")) == before


@pytest.mark.slow
def test_each_link_to_the_reading_leads_to_a_page_that_needs_nothing_else():
    Path("class.csv").write_text("id\na\nb\n")
    assert main(["assign", "class.csv", "--out", "course", "--assignment", "rekha"]) == 0
    folder = Path("course/release/b")
    links = re.findall(r"\]\((.*?)\)", nbformat.read(folder / "rekha.ipynb", 4).cells[0].source)
    assert links == ["reading/primer.html", "reading/rekha.html"]
    assert set(folder_hashes(folder)) == {"rekha.ipynb", "reading/glossary.html", *links}
    for link in links:
        page = (folder / link).read_text("utf-8")
        assert "<math" in page and 'src="data:image/png' in page and not re.search('<script|src="(?!data:)', page)
    between = [re.findall(r'href="([^"#]*\.(?:html|ipynb))', (folder / link).read_text("utf-8")) for link in links]
    assert list(map(set, between)) == [{"rekha.html", "glossary.html"}, {"primer.html", "glossary.html"}]
    glossary = (folder / "reading/glossary.html").read_text("utf-8")
    assert "<h1" in glossary and "ttenuation" in glossary
    assert all((folder / "reading" / name).exists() for name in re.findall(r'href="([^"#:]+)"', glossary))

    assert main(["assign", "class.csv", "--out", "course", "--assignment", "pandey"]) == 0
    assert 'href="pandey.html"' in (folder / links[0]).read_text("utf-8")


@pytest.mark.parametrize(("key", "reading"), [("rekha", ["primer", "rekha"]), ("pandey", ["primer"])])
def test_a_source_of_format_1_gets_the_reading_that_does_not_answer_it(key, reading):
    source = notebooks("assignments")[key]
    Path(source.name).write_text(source.read_text("utf-8").replace("(reading/", "("), "utf-8")
    assert list(reading_of(Assignment(Path(source.name)))) == reading
