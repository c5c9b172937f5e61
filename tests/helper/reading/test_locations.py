from helpers import ROOT

from cascade.notebook import data_file
from cascade.reading.project_files import own_data


def test_a_users_file_is_found_for_them_and_never_taken_for_ours(tmp_path, monkeypatch):
    theirs = tmp_path.resolve() / "data" / "coverage.csv"
    theirs.parent.mkdir()
    theirs.write_text("module,percent\n")
    (tmp_path / "below").mkdir()
    monkeypatch.chdir(tmp_path / "below")
    assert data_file("coverage.csv") == theirs
    assert own_data("coverage.csv").samefile(ROOT / "data" / "coverage.csv")
    assert data_file("example_measurements.csv").samefile(ROOT / "data" / "example_measurements.csv")
