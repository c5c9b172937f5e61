"""The user can state everything, what is stated is obeyed or refused, and nothing is dropped unsaid."""

import pickle
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy import stats

from cascade import read_measurements
from cascade_engine.errors import InputError
from cascade_tools.measurements.measured_column import MeasuredColumn

FAULTS = Path(__file__).with_name("faults")
VALUES = [352.5, 371.2, 340.8, 398.1, 365.4, 329.9]


def numbered(separator):
    return "|".join(f"{at}{separator}{value}" for at, value in enumerate(VALUES, 1))


@pytest.mark.parametrize("options", [{}, {"header_row": 4}, {"header_row": "4", "separator": "space"}])
def test_a_machine_signature_is_no_measurement(options):
    data = read_measurements(FAULTS / "signature.txt", **options)
    assert (data.strength.size, data.cautions) == (14, []) and data.strength.mean() == pytest.approx(18.603571)


@pytest.mark.parametrize("separator", [",", ";", "\t", " ", "¦"])
@pytest.mark.parametrize("own", [",", ";", "\t", "¦"])
@pytest.mark.parametrize("top", ["ZW,v2,1,0,59,B", "Maschine,Kanal,Wert|ZW,A,59"])
@pytest.mark.parametrize("header", ["Piece{}Strength", "Koe{}Tulos_MPa"])
def test_under_any_first_lines_the_table_is_read_or_the_reading_stops(read, separator, own, top, header):
    text = "|".join([top.replace(",", own), "", header.format(separator), numbered(separator)])
    stated = {"header_row": top.count("|") + 3, "separator": separator.replace("¦", "|")}
    assert read(text, **stated).strength.tolist() == VALUES
    try:
        assert read(text).strength.tolist() == VALUES
    except InputError as error:
        assert "header_row" in str(error)


def test_most_lines_of_numbers_unread(read):
    text = "|".join(
        ["strength,kraft", "310,", "340,", *(f"{'' if at else 355},{30 + at * 1.7:.1f}" for at in range(9))]
    )
    with pytest.raises(InputError, match="8 of its 11 lines of numbers gave no value, first row 5.*header_row"):
        read(text)
    assert "8 of its 11 lines" in read(text, strength_column="strength").notes[-1]


def test_a_table_under_a_short_one_with_another_separator(read):
    with pytest.raises(InputError, match="6 of its 7 lines of numbers.*header_row"):
        read("Rig;Strength;By|R1;59;Ann||name,kN|" + "|".join(f"beam,{value}" for value in VALUES))


def test_settings_and_untested_pieces_are_no_lines_of_numbers(read):
    settings = "|".join(f"Setting {name};{at}" for at, name in enumerate("abcdefghij"))
    untested = "|".join(f"{at};;8,1" for at in range(3, 12))
    data = read(f"{settings}||id;strength;width|1;310;8,0|2;340;8,2|{untested}")
    assert data.strength.tolist() == [310, 340] and not data.cautions


def test_a_long_preamble_and_a_row_of_widths():
    data = read_measurements(FAULTS / "long_preamble.txt", stress_column="flow")
    assert (data.stress.size, data.stress.mean(), data.cautions) == (20, 5859, [])
    assert "row 67 was taken to give the formats" in data.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("separator", [",", ";", " "])
@pytest.mark.parametrize("header", ["id{}load|", "# id{}load|", "#|id{}load|"])
@pytest.mark.parametrize("comment", ["# strength of 3, 4.5", "# 12.5", "#tests of the load, in March"])
def test_comments_are_not_searched_for_the_header(read, separator, header, comment):
    data = read(f"{comment}|" * 300 + header.format(separator) + numbered(separator))
    assert data.stress.tolist() == VALUES and not data.cautions


def test_a_header_that_only_the_user_can_find(read):
    text = "a note|" * 70 + "id:load|" + numbered(":")
    with pytest.raises(InputError, match="header_row"):
        read(text)
    assert read(text, header_row=71, separator=":").stress.tolist() == VALUES


def test_numbers_as_headings_and_no_header(read):
    assert read("20,25|310,1|340,2", header_row=1, strength_column="20", ignore_columns="25").strength.size == 2
    assert read("# note|310|340", header_row=0).strength.tolist() == [310, 340]
    with pytest.raises(InputError, match="row 1: 'strength' under 'column 1' is not a number"):
        read("strength|310|340", header_row=0)


def test_each_file_has_its_own_header_row_and_separator(read):
    data = read("9 9|id strength|1 310|2 340", "load;site|24,5;A|29,5;B", header_row=[2, 1], separator=[" ", ";"])
    assert data.strength.tolist() == [310, 340] and data.stress.tolist() == [24.5, 29.5]


def test_the_header_row_of_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["strength"], [59], [61], [63], [], ["result"], [310], [340]):
        book.active.append(row)
    book.save(path := tmp_path / "a.xlsx")
    data = read_measurements(path, header_row=6)
    assert data.strength.tolist() == [310, 340] and "3 of its 5 lines of numbers gave no value" in data.notes[0]
    with pytest.raises(InputError, match="a workbook has no separator"):
        read_measurements(path, header_row=6, separator=",")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"header_row": 2}, "that row is empty"),
        ({"header_row": 99}, "past the end"),
        ({"header_row": -1}, "row numbers"),
        ({"header_row": True}, "row numbers"),
        ({"header_row": [3, 3]}, "one for each file"),
        ({"separator": ";;"}, "one character"),
        ({"separator": ";"}, "not divided by ';'"),
        ({"separator": " "}, "not divided by ' '"),
        ({"strength_column": "strength", "ignore_columns": "strength"}, "cannot be used so"),
        ({"strength_column": "strength", "count_column": "strength"}, "cannot be used so"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read("Bolts||id,strength|1,310|2,340", **options)


def test_a_named_stress_stays_a_stress(read):
    assert read("load,failed|243,1|293,0", stress_column="load").stress.num_censored() == 1
    assert read("load|310|340", "x,failed|243,1|293,0", stress_column="x").strength.tolist() == [310, 340]


@pytest.mark.parametrize("named", [{}, {"censored_column": "failed"}])
def test_counts_beside_a_flag(named):
    with pytest.raises(InputError, match="set count_column to 'n_events'"):
        read_measurements(FAULTS / "n_events.csv", **named)
    sample = read_measurements(FAULTS / "n_events.csv", count_column="n_events", **named).strength
    assert (len(sample), sample.num_censored()) == (56, 45)
    assert stats.weibull_min.fit(sample, floc=0) == pytest.approx((4.204709, 0, 1350.195), rel=1e-5)


@pytest.mark.parametrize("count", ["n_events", "No. of failures", "event count", "test repeats", "darab", "wt"])
@pytest.mark.parametrize(("flag", "codes"), [("failed", "10"), ("censored", "01"), ("status", "FS")])
@pytest.mark.parametrize("layout", ["{0},{1},{2}", "{2},{0},{1}"])
def test_counts_under_any_heading_are_not_lost(read, count, flag, codes, layout):
    rows = [
        ("strength", flag, count),
        (420, codes[1], 12),
        (310, codes[0], 7),
        (385, codes[0], 9),
        (340, codes[1], 8),
    ]
    text = "|".join(layout.format(*row) for row in rows)
    for named in ({}, {"censored_column": flag}):
        try:
            said = " ".join(read(text, **named).cautions)
        except InputError as error:
            said = str(error)
        assert "count_column" in said and count in said
    sample = read(text, count_column=count).strength
    assert (len(sample), sample.num_censored()) == (36, 20)


def test_grades_are_groups_and_not_counts(read):
    header, *rows = (FAULTS / "grades.csv").read_text().split()
    for order in (rows, sorted(rows), sorted(rows, key=lambda row: row[0]), sorted(rows, key=lambda row: row[2:])):
        (caution,) = read("|".join([header, *order])).cautions
        assert "3 groups have the means 59.0" in caution and "37.3" in caution and "count" not in caution


def test_what_was_read_is_shown(read):
    data = read("Title||strength <b> (kN),stress (kN)|<300,243|340-350,293|385,|>420,")
    expected = ["a.csv", "strength <b> (kN)", "4 to 7", 4, 3, 300, 420, "<300", ">420"]
    assert data.summary.loc["strength"].tolist() == expected
    assert data.summary.loc["stress", ["count", "censored", "first", "last"]].tolist() == [2, 0, "243", "293"]
    assert "4 to 7" in repr(data) and "&gt;420" in data._repr_html_() and "<b>" not in data._repr_html_()


@pytest.mark.parametrize(
    "texts",
    [
        ["strength,load|310,243|340,293"],
        ["role,value|strength,310|load,243|load,293"],
        ["strength|310", "load|243|293"],
    ],
)
def test_the_side_that_was_set_aside(read, texts):
    data = read(*texts, strengths_only=True)
    assert [*data.columns] == ["strength"] and data.set_aside.values.tolist() == [243, 293]
    assert read(*texts).set_aside is None


def test_a_side_that_is_set_aside_need_not_be_readable(read):
    assert read("strength,load|310,lost|340,293", strengths_only=True).set_aside is None


def test_a_column_as_the_first_release_pickled_it():
    old = object.__new__(MeasuredColumn)
    vars(old).update(source="data/a.csv", heading="strength", role="strength", unit="", rows=np.array([2, 3]))
    vars(old).update(values=np.array([310.0, 420]), censored=np.array([False, True]))
    column = pickle.loads(pickle.dumps(old))
    assert (column.file, column.values.tolist(), column.summary["last"]) == ("a.csv", [310, 420], ">420")


def by_level(header, counts=(0, 1, 3, 4, 7, 8)):
    """Eight pieces at each load, and a count that rises much as ids do."""
    return "|".join([header, *(f"{320 + 20 * at},8,{count}" for at, count in enumerate(counts))])


@pytest.mark.parametrize(("outcome", "failures"), [("failed", 23), ("broken", 23), ("survived", 25)])
def test_naming_the_number_tested_keeps_the_counts_of_outcomes(read, outcome, failures):
    data = read(by_level(f"load,n,{outcome}"), count_column="n", pass_fail=True)
    assert data.columns["strength"].counts == {"exact": 0, "right": 48 - failures, "left": failures, "interval": 0}


@pytest.mark.parametrize("named", [{}, {"count_column": "n"}, {"count_column": "n", "pass_fail": True}])
def test_counts_of_failures_that_are_named_as_a_flag(read, named):
    with pytest.raises(InputError, match="set count_column to the number tested, and no censored_column"):
        read(by_level("load,n,failed"), censored_column="failed", **named)


@pytest.mark.parametrize(
    "text",
    [
        by_level("load,batch size,broken"),
        by_level("load,batch size,broken", range(9)),
        by_level("load,count,cracked"),
        by_level("strength,count,rejected", (0, 5, 3, 4, 7, 12)),
    ],
)
def test_an_unused_count_is_not_passed_over_as_an_id_or_beside_another(read, text):
    heading = text.partition("|")[0].rpartition(",")[2]
    try:
        said = " ".join(read(text).cautions)
    except InputError as error:
        said = str(error)
    assert f"'{heading}'" in said and "count_column" in said


def test_two_rows_and_separators_as_a_command_line_gives_them(read):
    data = read("9|id\tstrength|1\t310|2\t340", "load;site|24,5;A|29,5;B", header_row="[2, 1]", separator="tab ;")
    assert data.strength.tolist() == [310, 340] and data.stress.tolist() == [24.5, 29.5]


def test_a_header_under_many_numbered_settings_is_not_called_a_summary(read):
    text = "|".join([*(f"Channel {at},{at * 2.5}" for at in range(70)), "id,strength", numbered(",")])
    with pytest.raises(InputError, match="row 71: .*set header_row to that row"):
        read(text)


def test_the_load_of_a_test_beside_its_strength(read):
    text = "Load (kN),Compressive strength (MPa)|945,42.0|887,39.4"
    with pytest.raises(InputError, match=r"ignore_columns to 'Load \(kN\)'"):
        read(text)
    assert read(text, ignore_columns="Load (kN)").stress is None
