from types import SimpleNamespace

import bs4.dammit
import pytest

from cascade import read_measurements
from cascade.reading.encodings import decode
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


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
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


@pytest.fixture(params=[None, "cp1251", "utf-8", "mac-roman"])
def any_detector(request, monkeypatch):
    """Beautiful Soup with no detector installed, or with one that gives this answer."""
    detector = SimpleNamespace(detect=lambda data: {"encoding": request.param})
    monkeypatch.setattr(bs4.dammit, "chardet_module", detector if request.param else None)


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", "utf-8"), ("\ufeff", "utf-8"), ("\ufeff", "utf-16-le"), ("\ufeff", "utf-16-be"), ("", "cp1252")],
)
@pytest.mark.parametrize("text", ["1", "é", "Prüfung;N/mm²\r\n1;2\r\n", "20 °C – 5 µm, 3 €"])
def test_files_as_excel_notepad_and_powershell_save_them(tmp_path, any_detector, mark, encoding, text):
    path = tmp_path / "a.csv"
    path.write_bytes((mark + text).encode(encoding))
    assert decode(path)[0] == text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Šťastný", "cp1250"),
        ("façade", "macintosh"),
        ("強度、荷重", "Shift-JIS"),
        ("id", "utf-16-le"),
        ("id", "UTF-16BE"),
    ],
)
def test_another_file_needs_its_encoding_stated(tmp_path, any_detector, text, encoding):
    path = tmp_path / "a.csv"
    path.write_bytes(text.encode(encoding))
    with pytest.raises(InputError, match="a.csv: .*set encoding"):
        decode(path)
    assert decode(path, encoding)[0] == text


def test_a_stated_encoding_that_does_not_fit_gives_way_to_no_other(tmp_path, any_detector):
    path = tmp_path / "a.csv"
    path.write_bytes("Prüfung".encode("cp1252"))
    with pytest.raises(InputError, match="not text in the encoding utf-8"):
        decode(path, "utf-8")
