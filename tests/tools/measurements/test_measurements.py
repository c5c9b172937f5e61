import numpy as np
import openpyxl
import pytest
from scipy import stats

from cascade import read_measurements
from cascade.reading import encodings
from cascade.reading.project_files import data_file
from cascade_engine.errors import InputError

CLEAN = "strength,stress\n352.5,210.25\n>1371,190\n380,\n"
SAME = {
    "clean": CLEAN,
    "byte-order mark and CRLF": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "UTF-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows, decimal commas": "Prüfung März\n\nSTRENGTH (N/mm²);Stress [MPa]\n352,5;210,25\n;\n1371+;190\n380\n".encode(
        "cp1252"
    ),
    "separator line": "sep=;\nStrength, MPa;Stress, MPa\n352,5;210,25\n> 1.371,0;190\n380;\n",
    "title naming a role": "Bolt strength\nLab 3\nid,Breaking load,Service load\n1,352.5,210.25\n2,>1371,190\n3,380,NA\n",
    "row of units": 'strength,stress\nkN,kN\n352.5,210.25\n">1,371.0",190\n380,\n',
    "flag column": "strength,censored,stress\n352.5,no,210.25\n1371,YES,190\n380,,\n",
    "named flag": "stress,strength,strength_failed\n210.25,352.5,1\n190,1371,0\n,380,1\n",
    "long": "Role,Value,Censored\nstrength,352.5,0\nStress,210.25,0\nstrength,1371,1\nload,190,0\nstrength,380,0\n",
    "legend": "strength,Censored (0 = censored),stress\n352.5,1,210.25\n1371,0,190\n380,1,\n",
    "failed, yes or no": "Strength (X),Specimen failed (Y/N),Stress (Y)\n352.5,Y,210.25\n1371,N,190\n380,Y,\n",
    "run-outs": "Stress ratio,UTS [kPa],Result,Stress (kN/m2)\n0.1,352.5,Broke,210.25\n0.1,1371,Run-out,190\n0.2,380,Broke,\n",
    "repeated header": CLEAN.replace("380", "strength,stress\n380"),
}


def saved(folder, content, name="data.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def assert_clean(data):
    assert data.strength._uncensored.tolist() == [352.5, 380] and data.strength._right.tolist() == [1371]
    assert data.stress.tolist() == [210.25, 190]


@pytest.mark.parametrize("form", SAME)
def test_however_it_was_saved(tmp_path, form):
    assert_clean(read_measurements(saved(tmp_path, SAME[form])))


def test_two_files_and_named_columns(tmp_path):
    strengths, stresses = (
        saved(tmp_path, "x\n352.5\n1371+\n380\n", "a.csv"),
        saved(tmp_path, "Stress, MPa\n210,25\n190\n", "b.csv"),
    )
    assert_clean(read_measurements(strengths, stresses))
    assert_clean(read_measurements(stresses, strengths))
    named = saved(tmp_path, "B,A,stopped\n210.25,352.5,0\n190,1371,1\n,380,0\n")
    assert_clean(read_measurements(named, strength_column="a", stress_column="B", censored_column="stopped"))
    with pytest.raises(InputError, match="no column is headed 'typo'"):
        read_measurements(saved(tmp_path, CLEAN), censored_column="typo")
    assert read_measurements(saved(tmp_path, "strength\n1,234\n"), decimal=",").strength == [1.234]


def test_files_are_given_in_any_way(tmp_path):
    one, other = saved(tmp_path, "strength\n352.5\n>1371\n380\n"), saved(tmp_path, "210.25\n190\n", "b.txt")
    for files in ([str(one), other], [[one, str(other)]], [(one, other)], [[one], other]):
        assert_clean(read_measurements(*files))
    assert read_measurements([str(one)]).stress is None
    for files, message in (
        ([], "not 0"),
        ([[one] * 3], "not 3"),
        ([[352.5]], "by its path"),
        ([tmp_path], "directory"),
    ):
        with pytest.raises(InputError, match=message):
            read_measurements(*files)


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Bolts"],
        [],
        [None, "Strength", "Stress"],
        [None, 352.5, "210,25"],
        [None, ">1371", 190],
        [None, 380],
    ):
        book.active.append(row)
    book.create_sheet("notes").append(["Tested in March"])
    book.save(tmp_path / "data.xlsx")
    assert_clean(read_measurements(tmp_path / "data.xlsx"))
    book.active.append([None, "=B4*2"])
    book.save(tmp_path / "data.xlsx")
    with pytest.raises(InputError, match=r"row 7: '=B4\*2'"):
        read_measurements(tmp_path / "data.xlsx")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('strength,stress\n"1,234",5\n', "row 2: 1,234 could be 1234 or 1.234"),
        ("strength;stress\n987;5\n1,234;6\n", "row 3: 1,234 could be"),
        ("strength;stress\n1,5;5\n2.5;6\n", "row 3: .* different decimal marks"),
        ("strength,stress\n1,5,2,5\n", "row 2: more cells"),
        ("strength,stress\n1,2\n\nbroke,3\n4,5\n", "row 4: 'broke'"),
        ("strength\n1\nNA\n2\n", "row 3: 'NA'"),
        ("strength\n1\n1e999\n", "row 3"),
        ("strength (MPa),stress (psi)\n1,2\n", "units .* differ"),
        ("role,value,unit\nstrength,1,kN\nstrength,2,N\n", "row 3: the unit changes"),
        ("role,value\nstrength,1\nstress,2\nstress,2\nstrenght,2\n", "row 5: 'strenght'"),
        ("strength,stress,censored\n1,2,1\n", "either column"),
        ("strength,status\n1,1\n", "row 2: cannot tell"),
        ("strength,censored\n>1,0\n", "row 2: cannot tell"),
        ("id,strength\n1,5\n2,7\nMean,6\n", "row 4: 'Mean' is a summary"),
        ("strength,remark\n5,\n7,\n1.4,Std. deviation\n", "row 4: .* is a summary"),
        ("strength (MN),stress (mN)\n1,2\n", "units .* differ"),
        ("352\n371\nlost\n380\n", "row 3: 'lost'"),
        ("a,b\n1,2\n", "set strength_column"),
        ('strength,note\n1,"cracked\n2,fine\n', "row 2: a quotation mark"),
        ("strength\n", "no values"),
        ("", "no header"),
        (b"PK\3\4junk", "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0\0\0", "not a text file"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message) as error:
        read_measurements(saved(tmp_path, content))
    assert "data.csv" in str(error.value)


@pytest.mark.slow
def test_a_million_rows_and_the_limit(tmp_path):
    values = np.random.default_rng(0).uniform(1, 999, 1_000_000)
    path = saved(tmp_path, "\n".join(["strength", *map(str, values.tolist())]))
    assert np.array_equal(read_measurements(path).strength, values)
    with path.open("ab") as file:
        file.truncate(encodings.MOST_BYTES + 1)
    with pytest.raises(InputError, match="past the limit"):
        read_measurements(path)


def test_the_example_is_what_its_seed_gives():
    rng, data = np.random.RandomState(2), read_measurements(data_file("example_measurements.csv"))
    strengths = stats.weibull_min(9, scale=420).rvs(30, random_state=rng)
    assert np.array_equal(data.columns["strength"].values, strengths.clip(0, 440).round(1))
    assert np.array_equal(data.stress, stats.lognorm(0.18, scale=225).rvs(40, random_state=rng).round(1))
