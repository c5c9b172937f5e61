import pytest

from cascade import read_measurements
from cascade.reading.spreadsheet import read_table
from cascade_engine.errors import InputError


def names(path, **options):
    table = read_table(path, lambda cells: int("id" in cells), "id", **options)
    return [cells[1] for _, cells in table.rows], table.notes


def test_a_guessed_encoding_is_noted_and_can_be_set(tmp_path):
    path = tmp_path / "class.csv"
    path.write_bytes("id;name\n1;Student Łř\n".encode("cp1250"))
    garbled, (note,) = names(path)
    assert garbled == ["Student £ø"] and all(
        part in note for part in ("class.csv", "cp1252", "'£ø'", "set encoding")
    )
    assert names(path, encoding="cp1250") == (["Student Łř"], [])
    with pytest.raises(InputError, match="not text in the encoding ascii"):
        names(path, encoding="ascii")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_needs_no_note_and_outranks_the_option(tmp_path, encoding):
    path = tmp_path / "class.csv"
    path.write_bytes("id;name\n1;Łř\n".encode(encoding))
    assert names(path) == names(path, encoding="cp1251") == (["Łř"], [])


def test_measurements_in_a_code_page(tmp_path):
    path = tmp_path / "tests.csv"
    path.write_bytes("Прочность;Нагрузка\n310;243\n".encode("cp1251"))
    with pytest.raises(InputError, match="cp1252.*set encoding"):
        read_measurements(path)
    data = read_measurements(path, encoding="cp1251")
    assert data.strength == [310] and data.stress == [243] and not data.notes
