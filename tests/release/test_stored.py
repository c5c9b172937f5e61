"""What users stored with a release still opens whole. Each zip was made by the release that its folder names."""

import json
import shutil
from pathlib import Path

import nbformat
import pytest
from helpers import cascade_here, rows_of

pytestmark = pytest.mark.slow


@pytest.fixture(params=["2f8fdb0", "62465e3", "69f427f"])
def release(request):
    return request.param


def unpack(release, name, folder):
    shutil.unpack_archive(Path(__file__).parent / release / f"{name}.zip", folder)


@pytest.mark.parametrize("release", ["62465e3", "69f427f"])
def test_a_results_folder_keeps_its_run_beside_a_new_one(release, tmp_path):
    unpack(release, "results", tmp_path)
    results = tmp_path / "results"
    before = {path: path.read_bytes() for path in results.glob("bolts/tables/*")}
    done = cascade_here("run", "nuts.ipynb", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert before and {path: path.read_bytes() for path in before} == before
    runs = json.loads((results / "run.json").read_text("utf-8"))["runs"]
    assert runs.keys() == {"bolts", "nuts"} and runs["bolts"]["parameters"] == {"k": 0.5}
    assert "bolts/notebook.html" in (results / "index.html").read_text("utf-8")


def test_a_sweep_keeps_its_runs_and_grows(release, tmp_path):
    unpack(release, "sweep", tmp_path)
    before = rows_of(tmp_path / "out/tables/failure.csv")
    (tmp_path / "grid.yaml").write_text("vary:\n  k: [0.5, 1, 2]\n")
    done = cascade_here("sweep", "bolts.ipynb", "grid.yaml", "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    after = rows_of(tmp_path / "out/tables/failure.csv")
    assert len(before) == 2 and after[:2] == before and len(after) == 3


def test_a_papers_notebook_and_data_give_the_same_verdicts_in_the_same_folder(release, tmp_path):
    unpack(release, "paper", tmp_path)
    before = rows_of(tmp_path / "results/verdicts.csv")
    done = cascade_here("run", "mypaper", cwd=tmp_path)
    assert "5 of 6 printed results reproduced (1 misprint)" in done.stdout, done.stderr
    columns = ["paper", "table", "row", "column", "printed", "verdict", "erratum"]
    after = rows_of(tmp_path / "results/verdicts.csv")
    assert [[row[name] for name in columns] for row in after] == [[row[name] for name in columns] for row in before]


def test_a_simulated_papers_notebook_gives_the_same_verdicts(tmp_path):
    unpack("69f427f", "simulated_paper", tmp_path)
    before = rows_of(tmp_path / "results/verdicts.csv")
    done = cascade_here("run", "mystudy", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    after = rows_of(tmp_path / "results/verdicts.csv")
    assert len(before) == 24 and [row["verdict"] for row in after] == [row["verdict"] for row in before]
    assert list(after[0])[: len(before[0])] == list(before[0])


@pytest.mark.parametrize("submissions", [[], ["inbox"]], ids=["marks only", "graded again"])
def test_a_course_keeps_its_marks_and_columns(release, tmp_path, submissions):
    pytest.importorskip("nbgrader")
    unpack(release, "course", tmp_path)
    before = rows_of(tmp_path / "course/gradebook.csv")
    done = cascade_here("grade", "course", *submissions, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert rows_of(tmp_path / "course/gradebook.csv") == before and "18.5" in before[0].values()
    assert [row["comment"] for row in rows_of(tmp_path / "course/marks.csv")] == ["Worth 3", "Worth 1.5"]


def test_a_course_keeps_its_students_numbers(release, tmp_path):
    pytest.importorskip("nbgrader")
    unpack(release, "course", tmp_path)
    copy = tmp_path / "course/release/s2/umamaheswari.ipynb"

    def numbers():
        return [cell.source for cell in nbformat.read(copy, 4).cells if "my = {" in cell.source]

    before = numbers()
    copy.unlink()
    done = cascade_here("assign", "class.csv", "--out", "course", "--assignment", "umamaheswari", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert before and numbers() == before
