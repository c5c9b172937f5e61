"""A results folder loses nothing, and its page and verdicts describe all that it holds."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from unittest.mock import Mock
from urllib.parse import unquote

import pytest
from helpers import CASCADE, ROOT, rows_of, wait_until, write_notebook

from cascade.reading.project_files import folder_hashes
from cascade_tools.cli import main
from cascade_tools.running import output_folder

WORK = """import pathlib, time
from cascade_tools.running.status_line import announce
announce("dividing")
if x == 7:
    pathlib.Path("waiting").touch()
    time.sleep(600)
(out := pathlib.Path(output_dir, "tables")).mkdir()
(out / "a #b.csv").write_text(f"y\\n{1 / x}\\n")
out.with_name("summary.txt").write_text("The answer is <b>.")
out.with_name("verdicts.csv").write_text(
    "paper,table,row,column,printed,recomputed,verdict,erratum,model_value\\n"
    f"{label},1,1,R,0.25,{1 / x},misprint,slip,\\n"
)"""


@pytest.fixture(autouse=True)
def notebooks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("first", "second"):
        write_notebook(tmp_path / f"{name}.ipynb", f"x = 3\nlabel = '{name}'\noutput_dir = None", WORK)


def verdicts():
    return [
        (row["paper"], row["recomputed"][:4], row["run_status"]) for row in rows_of(Path("results/verdicts.csv"))
    ]


def page():
    text = Path("results/index.html").read_text("utf-8")
    addresses = re.findall(r'(?:href|src)="([^"#][^"]*)"', text)
    assert addresses and all(Path("results", unquote(address)).is_file() for address in addresses)
    return text


@pytest.mark.slow
def test_the_folder_keeps_every_notebook_and_the_last_good_run_of_each(capsys):
    assert main(["run", "first.ipynb"]) == 0 and str(Path("results/index.html")) in capsys.readouterr().out
    assert main(["run", "second.ipynb", "-p", "x", "2", "-p", "label", "<i>"]) == 0
    assert verdicts() == [("first", "0.33", "ok"), ("<i>", "0.5", "ok")]
    made = output_folder.read_record(Path("results/first"))["made"]
    assert rows_of(Path("results/verdicts.csv"))[0]["made"] == made[:10]
    assert all(
        each in page() for each in (made, "0.3333<", "&lt;i&gt;", "first/report.html", "tables/a%20%23b.csv")
    )
    assert "The answer is &lt;b&gt;." in Path("results/first/report.html").read_text("utf-8")

    good = folder_hashes(Path("results/first"))
    for _ in range(2):
        assert main(["run", "first.ipynb", "-p", "x", "0"]) == 1
        assert folder_hashes(Path("results/first/earlier-run")) == good
        assert not Path("results/first/report.html").exists() and not Path("results/first/tables").exists()
    assert (
        verdicts()[0] == ("first", "0.33", "earlier")
        and output_folder.read_record(Path("results"))["status"] == "failed"
    )
    assert all(each in page() for each in ("ZeroDivisionError", "From an earlier run", "earlier-run/report.html"))

    assert main(["run", "first.ipynb", "-p", "x", "4"]) == 0
    assert verdicts()[0] == ("first", "0.25", "ok") and not Path("results/first/earlier-run").exists()


@pytest.mark.parametrize("how", ["terminate", "kill"])
@pytest.mark.slow
def test_an_interrupted_rerun_shows_progress_and_keeps_the_last_good_run(how):
    assert main(["run", "first.ipynb"]) == 0
    good = folder_hashes(Path("results/first"))
    ours, theirs = pytest.importorskip("pty").openpty()
    process = subprocess.Popen([*CASCADE, "run", "first.ipynb", "-p", "x", "7"], stderr=theirs)
    os.close(theirs)
    seen = bytearray()
    wait_until(lambda: seen.extend(os.read(ours, 999)) or b"first: cell 3 of 3, dividing" in seen)
    getattr(process, how)()
    process.wait(60)
    os.close(ours)
    assert folder_hashes(Path("results/first/earlier-run")) == good and verdicts() == [("first", "0.33", "earlier")]
    assert "interrupted" in page() and output_folder.read_record(Path("results"))["status"] == "unfinished"


@pytest.mark.slow
def test_a_sweep_that_stops_early_is_not_listed_as_a_success(monkeypatch):
    Path("grid.yaml").write_text("vary: {x: [1]}")
    assert main(["run", "first.ipynb"]) == main(["sweep", "first.ipynb", "grid.yaml"]) == 0
    good = folder_hashes(Path("results/first-grid/tables"))
    Path("grid.yaml").write_text("vary: {x: [1, 2]}")
    monkeypatch.setattr("cascade_tools.running.sweep.perform_all", Mock(side_effect=KeyboardInterrupt))
    for _ in range(2):
        assert main(["sweep", "first.ipynb", "grid.yaml"]) == 130
    assert re.search(r"first-grid</a>\s*<span[^>]*>unfinished", page())
    assert folder_hashes(Path("results/first-grid/earlier-run/tables")) == good
    assert "earlier-run/tables/" in Path("results/first-grid/index.html").read_text("utf-8")


def publish(status, text):
    Path("staged/tables").mkdir(parents=True, exist_ok=True)
    for name in ("staged/tables/a.csv", "staged/tables/b.csv") if status == "ok" else ("staged/log",):
        Path(name).write_text(text)
    output_folder.publish(Path("staged"), Path("out"), {"status": status})


@pytest.mark.parametrize("steps", range(7))
def test_a_command_killed_at_any_step_loses_no_result(monkeypatch, steps):
    publish("ok", "good")
    replace, allowed = Path.replace, [None] * steps
    with monkeypatch.context() as patch, pytest.raises(IndexError):
        patch.setattr(Path, "replace", lambda *paths: (allowed.pop(), replace(*paths)))
        publish("failed", "bad")
    publish("failed", "bad")
    assert [path.read_text() for path in Path("out").rglob("*.csv")] == ["good", "good"]
    assert output_folder.is_intact(Path("out/earlier-run"), output_folder.read_record(Path("out/earlier-run")))


@pytest.mark.slow
def test_a_folder_of_version_1_is_described_with_the_new_run():
    zipfile.ZipFile(ROOT / "tests/release/2f8fdb0/paper.zip").extractall()
    assert json.loads(Path("results/mypaper/run.json").read_text())["cascade_format"] == 1
    assert main(["run", "first.ipynb"]) == 0
    assert [paper for paper, _, _ in verdicts()] == [*["mypaper"] * 6, "first"] and "0.6676" in page()


@pytest.mark.slow
def test_what_is_not_a_results_folder_is_refused(capsys):
    assert main(["run", "first.ipynb"]) == 0
    good = folder_hashes(Path("results"))
    assert main(["run", "second.ipynb", "--out", "results/first"]) == 2
    Path("index.html").write_text("mine")
    assert main(["run", "first.ipynb", "--out", "."]) == 2
    assert folder_hashes(Path("results")) == good and Path("index.html").read_text() == "mine"


@pytest.mark.slow
def test_another_notebook_cannot_replace_a_result_but_a_moved_one_can(capsys):
    Path("grid.yaml").write_text("vary: {x: [1]}")
    Path("other").mkdir()
    shutil.copy("first.ipynb", "other")
    sweep = ["grid.yaml", "--out", "results/study"]
    assert main(["run", "first.ipynb"]) == main(["sweep", "first.ipynb", *sweep]) == 0
    good = folder_hashes(Path("results"))
    for words in (
        ["run", "other/first.ipynb"],
        ["sweep", "other/first.ipynb", *sweep],
        ["sweep", "second.ipynb", *sweep],
    ):
        assert main(words) == 2 and "holds the results of" in capsys.readouterr().err
    assert folder_hashes(Path("results")) == good
    Path("first.ipynb").unlink()
    assert main(["sweep", "other/first.ipynb", *sweep]) == 0


@pytest.mark.slow
def test_a_missing_extra_gives_a_command_for_any_shell_and_folder():
    code = "from cascade_tools.extras import require; require('cluster', 'not_installed')"
    message = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr.splitlines()[-1]
    assert re.search(r' -m pip install "dask-jobqueue>=[\d.]+" "distributed>=[\d.]+"$', message)
