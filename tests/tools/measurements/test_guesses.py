"""Sentences, codes and stated options from which a careless reader would take a wrong number."""

from pathlib import Path

import pytest
from scipy import stats

from cascade import read_measurements
from cascade_engine.errors import InputError

FAULTS = Path(__file__).with_name("faults")
VALUES = [41.2, 38.7, 44.0, 39.9, 42.6, 40.3]


def beside(heading, cells):
    return "|".join(
        [f"strength,{heading}", *(f"{value},{cell}" for value, cell in zip(VALUES, cells, strict=True))]
    )


def test_zeros_and_ones_under_mode():
    (caution,) = read_measurements(FAULTS / "mode_zero_one.csv").cautions
    assert "'mode'" in caution and "survived_value" in caution
    data = read_measurements(FAULTS / "mode_zero_one.csv", censored_column="mode", survived_value=0)
    assert stats.weibull_min.fit(data.strength, floc=0) == pytest.approx((5.1043, 0, 67.713), rel=1e-4)
    assert not data.cautions


@pytest.mark.parametrize("heading", ["mode", "type", "group", "Notes", "test condition", "tila"])
@pytest.mark.parametrize("codes", ["1 0", "1.0 0.0", "1 2", "1 -1", "A B", "yes no", "x o", "x "])
def test_two_codes_under_any_heading_are_not_dropped_in_silence(read, heading, codes):
    failed, survived = codes.split(" ")
    text = beside(heading, [failed, survived, failed, failed, survived, failed])
    try:
        said = " ".join(read(text).cautions)
    except InputError as error:
        said = str(error)
    assert f"'{heading}'" in said and "ignore_columns" in said
    assert not read(text, ignore_columns=heading).cautions
    if survived:
        assert read(text, censored_column=heading, survived_value=survived).strength._right.tolist() == [38.7, 42.6]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("mode", "111122"),
        ("mode", ["C1", "C2"] * 3),
        ("type", "AAAABB"),
        ("lot", "010010"),
        ("retest", "nnynnn"),
        ("hours", "110110"),
        ("batch", "121122"),
        ("operator", "ABABBA"),
        ("machine", "111222"),
        ("Operator verdict", "FSFFSF"),
        ("Operator verdict", ["broke", "did not break"] * 3),
        ("Code", [10, 20, 10, 10, 20, 10]),
    ],
)
def test_codes_in_blocks_or_under_a_label_may_still_be_outcomes(read, heading, cells):
    (caution,) = read(beside(heading, cells)).cautions
    assert f"'{heading}'" in caution


def test_two_sizes_with_a_unit_are_no_codes(read):
    assert not read(beside("thickness (mm)", "232233")).cautions


def test_two_codes_beside_loads_in_a_file_of_their_own(read):
    (caution,) = read("strength|410|440", "load,site|243,A|293,B|271,A|250,B").cautions
    assert "'site'" in caution


def test_two_codes_are_harmless_where_the_survivors_are_marked(read):
    assert not read("strength,mode,failed,load|310,A,1,243|420,B,0,293|340,B,1,271|385,A,1,250").cautions


def test_lives_take_no_unit_from_a_sentence():
    data = read_measurements(FAULTS / "unit_from_prose.txt")
    assert (data.strength.size, data.unit, data.cautions) == (7, "", [])


@pytest.mark.parametrize("heading", ["life", "strength", "value"])
@pytest.mark.parametrize(
    "sentence",
    [
        "Preload 30 (kN)",
        "Tested at 300, in MPa",
        "Stress amplitude (MPa): 300",
        "The preload was set in kN",
        "Load cell (kN)",
        "Pressure units: bar",
        "The strength tests used a machine rated in kN",
        "Each strip was cycled at a constant stress [MPa]",
        "# pressure in bar",
    ],
)
def test_a_sentence_above_or_below_gives_no_unit(read, sentence, heading):
    assert read(f"{sentence}||{heading}|812|655|930").unit == ""
    assert read(f"id,{heading}|A,812|B,655|C,930|{sentence.replace(',', '')}").unit == ""


@pytest.mark.parametrize(
    ("label", "heading", "unit"),
    [
        ("Units: kN", "result", "kN"),
        ("All values are in ksi", "strength", "ksi"),
        ("Tensile strength of bolts (MPa)", "strength", "MPa"),
        ("Strengths of M8 bolts, in kN", "strength", "kN"),
        ("Strength unit: kN", "strength", "kN"),
        ("Loads (kN)", "value", "kN"),
        ("Force in N", "force", "N"),
        ("Stress in MPa", "life", ""),
    ],
)
def test_a_label_gives_its_unit_to_the_values_that_it_names(read, label, heading, unit):
    assert read(f"{label}||{heading}|812|655|930").unit == unit


def test_a_sentence_can_still_show_that_two_units_differ(read):
    strengths = "These bolts were pulled and measured in ksi||strength|61|58"
    (caution,) = read(strengths, "stress (MPa)|24|29").cautions
    assert "a.csv mentions ksi" in caution
    assert not read(strengths, "stress (ksi)|24|29").cautions
    assert not read(strengths, "stress (MPa)|24|29", same_unit=True).cautions


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "label",
    [
        "Units: strength in kN, stress in lbf",
        "# strength in kN, stress in lbf",
        "Strength in kN. Stress in lbf.",
        "Strength is in kN but the stress is in lbf.",
        "Strength (kN) vs stress (lbf)",
        "Units: strength kN, stress lbf",
        "Strength: kN|Stress: lbf",
        "kN for strength, lbf for stress",
    ],
)
def test_a_unit_for_each_side_stops_the_reading(read, label, separator):
    rows = "|41.2,21.5|38.7,18.2|44.9,25.7".replace(",", separator)
    for header in (f"strength{separator}stress", f"strength (kN){separator}stress"):
        with pytest.raises(InputError, match="both kN and lbf.*same_unit"):
            read(f"{label}|{header}{rows}")
        assert not read(f"{label}|{header}{rows}", same_unit=True).cautions
    settled = read(f"{label}|strength (N){separator}stress (N){rows}")
    assert settled.unit == "N" and not settled.cautions


@pytest.mark.parametrize(
    "text", ["Units: kN/lbf||strength,stress|41,21|38,18", "Units: kN|Rig: 900 lbf||strength|41|38"]
)
def test_two_units_around_a_table_give_a_caution_and_no_unit(read, text):
    data = read(text)
    (caution,) = data.cautions
    assert data.unit == "" and "both kN and lbf" in caution


@pytest.mark.parametrize(
    "label", ["Strength in MPa, stress in MPa", "Strength in MPa, stress in N/mm2", "Units: MPa|n = 2"]
)
def test_one_unit_for_both_sides(read, label):
    data = read(f"{label}|strength,stress|41.2,21.5|38.7,18.2")
    assert (data.unit, data.stress.tolist(), data.cautions) == ("MPa", [21.5, 18.2], [])


def test_a_scale_after_the_comma_of_a_label(read):
    with pytest.raises(InputError, match="1000 kN"):
        read("Strength in kN, stress in 1000 kN|strength,stress|41.2,21.5|38.7,18.2")


@pytest.mark.parametrize("title", ["Pull tests, hall B", "Strength tests, hall B, May"])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Strength   Stress", "{}       21,5"),
        ("Piece   Strength", "A       {}"),
        ("Strength Stress", "{} 21,5"),
        ("Piece Strength", "A1 {}"),
    ],
)
def test_a_title_with_a_comma_above_decimal_commas(read, title, header, row):
    rows = [row.format(value).replace(".", ",") for value in VALUES]
    assert read("|".join([title, header, *rows])).strength.tolist() == VALUES


def test_a_name_that_ends_in_a_number_stays_apart_from_its_value(read):
    assert read("name, strength|Bolt 1,412|Bolt 2,398|Bolt 3,405").strength.tolist() == [412, 398, 405]


def test_a_heading_with_a_decimal_comma(read):
    options = {"header_row": 1, "separator": ";", "strength_column": "8,8"}
    with pytest.raises(InputError, match="or decimal to ','"):
        read("8,8|41,2|38,7", **options)
    assert read("8,8|41,2|38,7", decimal=",", **options).strength.tolist() == [41.2, 38.7]


def test_prose_above_columns():
    data = read_measurements(FAULTS / "prose_above_columns.txt")
    assert data.strength.tolist() == [*VALUES, 37.8, 43.1]
    (caution,) = data.cautions
    assert "'Batch' holds '1', '2'" in caution


@pytest.mark.parametrize(
    "prose",
    [
        "Data file GLASS.DAT|Source: the lab, room 4, March 1993|Variables:|  1. Response = strength|  2. Factor 1 = batch",
        "These bolts were pulled until they broke.|The strength and the load were logged by hand",
        "Report 17; issue 2; draft|Strength, stress, and other things|See page 4|",
        "Data:    1 Response (y = strength)|         1 Predictor (x = batch)|         6 Observations|",
        "6 bolts were tested|2 batches",
        "Tested on 3 May at 20 C|The rig ran at 5 mm/min for 2 days|Lines 10 to 16 hold the data|",
    ],
)
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Strength   Batch|----------------", "  {value}       1"),
        ("Piece Strength", "A{at} {value}"),
        ("No.  Breaking load  Remark", "{at}    {value}           {remark}"),
        ("  id    Y", "   {at}    {value}"),
    ],
)
def test_prose_does_not_spoil_the_columns(read, prose, header, row):
    rows = [row.format(at=at, value=value, remark="wet grip" * (at == 1)) for at, value in enumerate(VALUES, 1)]
    data = read("|".join([prose, header, *rows]))
    assert data.strength.tolist() == VALUES and not data.cautions


@pytest.mark.parametrize("separator", [",", ";", "tab", "|", ":"])
@pytest.mark.parametrize("header", ["strength stress|", "Breaking load|", "strength,stress|", "Bolts||", ""])
@pytest.mark.parametrize("decimal", [None, "."])
def test_a_separator_that_the_file_does_not_have_joins_no_columns(read, separator, header, decimal):
    with pytest.raises(InputError, match="not divided by .*set separator"):
        read(f"{header}412 210|398 190|385", separator=separator, decimal=decimal)


def test_one_column_needs_no_separator(read):
    data = read("id;strength|A;412,5|B;398", "load|243,5|293", separator=";")
    assert data.stress.tolist() == [243.5, 293] and not data.cautions
    assert read("strength|1\xa0234|987", separator=";").strength.tolist() == [1234, 987]


def test_commas_in_a_bare_file_that_lacks_its_stated_separator(read):
    (caution,) = read("412,210|398,190", separator=";").cautions
    assert "412,210 was read as one number" in caution
    assert not read("412,210|398,190", separator=";", decimal=",").cautions


@pytest.mark.parametrize("first", ["390", "390.5", ">390", "390 MPa", "3.9e2"])
def test_a_number_as_a_heading_earns_a_caution(read, first):
    loads = f"{first}|243|293|271"
    for data in (read("strength|410|440", loads, header_row=1), read(loads, header_row=1)):
        (caution,) = data.cautions
        assert f"the number '{first}' was taken for a heading" in caution and "header_row" in caution


def test_a_number_as_a_heading_is_settled_either_way(read):
    texts = "strength|410|440", "390|243|390|271"
    as_value = read(*texts, header_row="1,0")
    assert as_value.stress.tolist() == [390, 243, 390, 271] and not as_value.cautions
    as_heading = read(*texts, header_row=1, stress_column="390")
    assert as_heading.stress.tolist() == [243, 390, 271] and not as_heading.cautions
    assert not read("10 mm|410|440", header_row=1).cautions


def test_rows_above_a_line_of_words_are_no_prose(read):
    with pytest.raises(InputError):
        read("id strength width|A1 310 8.1|A2 340 8.2|second batch|B1 385|B2 390|B3 352")


def test_a_unit_in_wide_brackets(read):
    assert read("引張強さ（MPa）|310|340").unit == "MPa"


def test_a_row_with_a_remark_above_a_gap_is_no_prose(read):
    data = read("Piece  Strength  Remark|A1     310       broke at the grip||A2     340|A3     385")
    assert data.strength.tolist() == [310, 340, 385]


def test_prose_above_a_table_with_no_header(read):
    data = read("Pull tests on bolts|Number of columns = 2|-------| 1  41.2| 2  38.7| 3  44.0| 4  39.9")
    assert data.strength.tolist() == VALUES[:4] and "down to row 2 were taken for prose" in data.notes[0]
