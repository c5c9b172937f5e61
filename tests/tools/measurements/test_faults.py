"""Files in the forms of published data sets and exports. The fits were found by maximising the likelihood directly."""

from pathlib import Path

import pytest
from scipy import stats

from cascade import read_measurements
from cascade.reading.text_table import AmbiguousFileError

FAULTS = Path(__file__).with_name("faults")
FAILED = [210, 310, 320, 330, 340, 340, 340, 350, 350, 350, 360, 370, 380, 380, 390, 400]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("clean.csv", {}),
        ("counts.csv", {}),
        ("counts.csv", {"count_column": "count"}),
        ("spaces.txt", {}),
        ("no_failure.csv", {}),
        ("merged.xlsx", {}),
        ("cens.csv", {"survived_value": 0}),
        ("cens.csv", {"survived_value": "0"}),
    ],
)
def test_the_same_strengths(name, options):
    data = read_measurements(FAULTS / name, **options)
    assert data.strength._uncensored.tolist() == FAILED and data.strength._right.tolist() == [420] * 4
    assert not data.cautions
    assert stats.weibull_min.fit(data.strength, floc=0) == pytest.approx((7.575732, 0, 387.2207), rel=1e-5)


def test_cens_keeps_its_reading_with_a_caution():
    data = read_measurements(FAULTS / "cens.csv")
    (caution,) = data.cautions
    assert data.strength.num_censored() == 16
    assert "'cens', 1 was read as a survivor" in caution and "survived_value" in caution
    assert not read_measurements(FAULTS / "cens.csv", survived_value=1).cautions


def test_a_bare_column_as_the_second_file_or_against_a_known_strength():
    stresses = read_measurements(FAULTS / "clean.csv").stress.tolist()
    assert read_measurements(FAULTS / "counts.csv", FAULTS / "no_header.txt").stress.tolist() == stresses
    alone = read_measurements(FAULTS / "no_header.txt", stresses_only=True)
    assert alone.strength is None and alone.stress.tolist() == stresses


@pytest.mark.parametrize(
    ("name", "message", "option"),
    [
        ("summary_rows.csv", "row 18: 'St. Dev.'", "keep_rows"),
        ("two_units.csv", "in MPa, .* in kgf/cm2", "same_unit"),
        ("scaled_unit.csv", "in kN, .* in x1000 kN", "same_unit"),
        ("thousands.csv", "row 2: 1.234 could be 1234", "decimal"),
    ],
)
def test_the_reading_stops(name, message, option):
    with pytest.raises(AmbiguousFileError, match=message) as error:
        read_measurements(FAULTS / name)
    assert error.value.option == option and option in str(error.value)


def test_thousands_once_settled():
    assert read_measurements(FAULTS / "thousands.csv", decimal=",").strength.tolist() == [
        1234,
        987,
        1290,
        1105,
        940,
    ]


def test_left_censored():
    data = read_measurements(FAULTS / "left_censored.csv")
    assert stats.weibull_min.fit(data.strength, floc=0) == pytest.approx((14.014595, 0, 363.59493), rel=1e-5)


def test_pass_or_fail():
    (caution,) = read_measurements(FAULTS / "pass_fail.csv").cautions
    assert "pass_fail" in caution
    data = read_measurements(FAULTS / "pass_fail.csv", pass_fail=True)
    assert stats.norm.fit(data.strength) == pytest.approx((398.28504, 30.66227), rel=1e-5) and not data.cautions


def test_notes_and_cautions_name_no_folder():
    data = read_measurements(FAULTS / "cens.csv", FAULTS / "no_header.txt")
    assert data.notes and data.cautions
    assert not any(FAULTS.name in text for text in [*data.notes, *data.cautions, data.columns["stress"].file])
