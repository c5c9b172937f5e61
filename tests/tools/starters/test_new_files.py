import errno
from pathlib import Path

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
