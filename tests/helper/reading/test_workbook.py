import datetime
import re
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment
from openpyxl.styles import Font

from cascade import read_measurements
from cascade.reading.spreadsheet import read_table
from cascade_engine.errors import InputError

ROWS = [["id", "strength"], [1, 310], [2, 340.5], [3, 385], [4, 420]]


@pytest.fixture
def book(tmp_path):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.path_ = tmp_path / "tests.xlsx"
    return book


def saved(book, *edits):
    """Save, and then replace each pattern in the XML."""
    book.save(book.path_)
    with zipfile.ZipFile(book.path_) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in edits:
        assert any(re.search(old, xml) for xml in parts.values())
        parts = {name: re.sub(old, new, xml) for name, xml in parts.items()}
    with zipfile.ZipFile(book.path_, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml)
    return book.path_


def table(path):
    return read_table(path, lambda cells: int("id" in cells), "id")


@pytest.mark.parametrize(
    "edits",
    [
        [("<fill><patternFill ?/></fill>", "<fill/>")],
        [('<family val="2"', '<family val="34" odd="1"')],
        [
            ("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main"),
            (
                "schemas.openxmlformats.org/officeDocument/2006/relationships",
                "purl.oclc.org/ooxml/officeDocument/relationships",
            ),
        ],
        [(r' r="[A-Z]*\d+"', "")],
        [('<dimension ref="A1:B5"', '<dimension ref="A1"')],
        [("<v>385</v>", "<f>380+5</f><v>385</v>")],
        [(r'<c r="B1".*?</c>', '<c r="B1" t="inlineStr"><is><t>strength</t><rPh><t>x</t></rPh></is></c>')],
        [
            ("<(/?)(worksheet|sheetData|row|c|v)([ >])", r"<\1x:\2\3"),
            ('<x:worksheet xmlns=("[^"]*")', r"<x:worksheet xmlns:x=\1 xmlns=\1"),
        ],
    ],
    ids=["empty fill", "odd font", "strict", "no references", "wrong size", "formula", "inline", "prefixes"],
)
def test_workbooks_of_other_programs(book, edits):
    assert read_measurements(saved(book, *edits)).strength.tolist() == [310, 340.5, 385, 420]


@pytest.mark.parametrize("edit", [("</sheetData>", ""), ("<v>385</v>", "<v>x</v>"), ("Target=", "Aim=")])
def test_damage_is_named(book, edit):
    with pytest.raises(InputError, match="not a readable xlsx"):
        read_measurements(saved(book, edit))


def test_cells_of_every_type(book):
    rich = CellRichText("N/mm", TextBlock(InlineFont(vertAlign="superscript"), "2"))
    book.active.append([datetime.date(2024, 3, 1), True, rich, "#DIV/0!", "=A2", 1e-7])
    assert table(saved(book)).rows[-1] == (6, ["2024-03-01 00:00:00", "True", "N/mm2", "#DIV/0!", "=A2", "1e-07"])


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        ('">"0', "right"),
        (r"\>0.0", "right"),
        (">General", "right"),
        ('"≥ "#,##0" MPa"', "right"),
        ('0"+"', "right"),
        ('0" (run-out)"', "right"),
        ('[>=420]">"0;0', "right"),
        ('"<"0', "left"),
        ('[>500]">"0;0', "exact"),
        ('0.0" MPa"', "exact"),
        ("#,##0.00_);[Red](#,##0.00)", "exact"),
        ('_-* #,##0.00_-;-* #,##0.00_-;_-* "-"??_-;_-@_-', "exact"),
        ("0.00E+00", "exact"),
        ("# ?/?", "exact"),
        (r"#\ ##0", "exact"),
        ("@", "exact"),
        ("0%", "exact"),
    ],
)
def test_marks_made_by_a_number_format(book, code, kind):
    book.active["B5"].number_format = code
    column = read_measurements(saved(book)).columns["strength"]
    assert column.values.tolist() == [310, 340.5, 385, 420] and column.counts[kind] == (4 if kind == "exact" else 1)
    assert table(book.path_).rows[-1] == (5, ["4", "420"])


@pytest.mark.parametrize(
    ("code", "message"), [('0"*"', "survived_value"), ("0.0,", "thousands"), ('0" ksi"', "MPa to ksi")]
)
def test_formats_in_doubt(book, code, message):
    book.active["B1"], book.active["B5"].number_format = "strength (MPa)", code
    with pytest.raises(InputError, match=f"row 5: .*{message}"):
        read_measurements(saved(book))


@pytest.mark.parametrize("how", ["hidden", "struck"])
def test_hidden_rows_need_a_decision(book, how):
    if how == "hidden":
        book.active.row_dimensions[3].hidden = True
        assert "row 3" in table(saved(book)).notes[0] and len(table(book.path_).rows) == 4
    else:
        book.active["B3"].font = Font(strike=True)
    with pytest.raises(InputError, match="row 3: .*hidden_rows"):
        read_measurements(saved(book))
    assert read_measurements(book.path_, hidden_rows="skip").strength.tolist() == [310, 385, 420]
    assert read_measurements(book.path_, hidden_rows="read").strength.tolist() == [310, 340.5, 385, 420]


def test_a_merged_value_counts_for_each_row_with_a_caution(book):
    book.active.append([5])
    book.active.merge_cells("B5:B6")
    data = read_measurements(saved(book))
    assert data.strength.tolist() == [310, 340.5, 385, 420, 420] and "merged" in data.cautions[0]


def test_a_header_of_two_rows_with_merged_cells(book):
    sheet = book.create_sheet("Results")
    for row in (
        ["Bolts"],
        ["id", "Strength (kN)", None, "Load (kN)"],
        [None, "Value", "Run-out"],
        [1, 310, "no", 243],
        [2, 420, "yes"],
    ):
        sheet.append(row)
    for cells in ("A1:D1", "A2:A3", "B2:C2", "D2:D3"):
        sheet.merge_cells(cells)
    with pytest.raises(InputError, match="set sheet"):
        read_measurements(saved(book))
    data = read_measurements(book.path_, sheet="results")
    assert data.strength._right.tolist() == [420] and data.stress.tolist() == [243] and data.unit == "kN"
    assert data.columns["stress"].file == "tests.xlsx [Results]"


def test_a_hidden_column_earns_a_caution(book):
    book.active.column_dimensions["B"].hidden = True
    assert "column is hidden" in read_measurements(saved(book)).cautions[0]


def test_a_comment_on_a_value_earns_a_caution(book):
    book.active["B2"].comment, book.active["B5"].comment = Comment("wet", "lab"), Comment("did not break", "lab")
    (caution,) = read_measurements(saved(book)).cautions
    assert "row 5" in caution and "did not break" in caution


def test_what_a_format_puts_after_every_value_is_its_unit(book):
    for (cell,) in book.active["B2:B5"]:
        cell.number_format = '0.0" kV"'
    assert read_measurements(saved(book)).unit == "kV"
