import pytest
from windows import open_in_excel

from cascade_tools import writing


def write(path, text):
    with writing.replacing(path) as file:
        file.write(text)


def test_an_unchanged_file_is_left_alone_even_while_it_is_open(tmp_path):
    write(path := tmp_path / "a.csv", "same")
    before = path.stat().st_ino, path.stat().st_mtime_ns
    with open_in_excel(path):
        write(path, "same")
    assert (path.stat().st_ino, path.stat().st_mtime_ns) == before and list(tmp_path.iterdir()) == [path]


def test_other_files_are_written_before_the_open_ones_are_named(tmp_path):
    paths = [tmp_path / f"{name}.csv" for name in "abc"]
    for path in paths:
        write(path, "old")
    named = pytest.raises(writing.FileInUseError, match=r"a\.csv, \S*b\.csv .*Close them")
    with open_in_excel(*paths[:2]), named, writing.FilesInUse() as in_use:
        for path in paths:
            with in_use.skipping():
                write(path, "new")
    assert [path.read_text() for path in sorted(tmp_path.iterdir())] == ["old", "old", "new"]
