import errno
import re
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from helpers import cascade_here


@pytest.mark.parametrize("words", [("copy", "."), ("new", "mine"), ("new", "mine", "--simulation")])
def test_a_full_disk_leaves_no_file_and_the_retry_works(tmp_path, words):
    write, written = Path.write_bytes, []

    def filling_up(path, content):
        written.append(path)
        if len(written) < 2:
            return write(path, content)
        write(path, content[:9])
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "write_bytes", filling_up)
        failed = cascade_here(*words, cwd=tmp_path)
    assert failed.returncode == 1 and "No space left" in failed.stderr
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
    assert cascade_here(*words, cwd=tmp_path).returncode == 0


@pytest.mark.slow
def test_the_simulated_starter_runs_at_once_and_catches_a_doubled_mse(tmp_path):
    assert cascade_here("new", "mine", "--simulation", cwd=tmp_path).returncode == 0
    assert cascade_here("run", "mine", cwd=tmp_path).returncode == 0
    assert pd.read_csv(tmp_path / "results/verdicts.csv").verdict.tolist() == ["consistent"] * 24
    table = pd.read_csv(path := tmp_path / "data/published/mine/table1.csv")
    table.assign(mse=2 * table.mse).to_csv(path, index=False)
    assert cascade_here("run", "mine", cwd=tmp_path).returncode == 1
    verdicts = pd.read_csv(tmp_path / "results/verdicts.csv")
    assert ((verdicts.verdict == "mismatch") == (verdicts.column == "mse")).all()


def dead_links(folder):
    texts = {path: path.read_text("utf-8") for path in folder.rglob("*.md")}
    for path in folder.rglob("*.ipynb"):
        texts[path] = "\n".join(
            cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown"
        )
    assert texts
    links = [(path, link) for path, text in texts.items() for link in re.findall(r"\]\(([^#:)]+)[#)]", text)]
    return [(path.name, link) for path, link in links if not (path.parent / link).exists()]


@pytest.mark.parametrize(
    "words", [("copy", "."), ("new", "mine"), ("new", "mine", "--simulation"), ("new", "mine", "--study")]
)
def test_every_link_in_new_files_leads_somewhere(tmp_path, words):
    assert cascade_here(*words, cwd=tmp_path).returncode == 0
    assert not dead_links(tmp_path)


def test_a_study_does_not_overwrite_or_take_a_key(tmp_path):
    assert cascade_here("new", "mine", "--study", cwd=tmp_path).returncode == 0
    for key in ("mine", "censored"):
        assert "is taken" in cascade_here("new", key, "--study", cwd=tmp_path).stderr
    assert [path.name for path in tmp_path.rglob("*.*")] == ["mine.ipynb"]
