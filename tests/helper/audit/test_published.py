"""A paper's data folder."""

import pytest

from cascade.audit.published import load
from cascade_engine.errors import InputError


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "paper.toml").write_text('format = 2\n[tables.1]\ninputs = ["k"]\n')
    (tmp_path / "errata.toml").write_text("format = 2\n")
    (tmp_path / "table1.csv").write_text("k,R\n1,0.5\n")
    return tmp_path


@pytest.mark.parametrize("name", ["Table2.csv", "table2.CSV", "table2.csv.txt", "tab2.csv", "Table 02.xlsx"])
def test_a_table_under_another_name_is_not_passed_over(folder, name):
    (folder / "table1.xlsx").touch()  # the source of one that is read
    assert load(folder).result_count == 1
    (folder / name).touch()
    with pytest.raises(InputError, match=r"\[tables.2\]"):
        load(folder)


def test_a_column_cannot_be_fixed_too(folder):
    (folder / "paper.toml").write_text('format = 2\n[tables.1]\ninputs = ["k"]\nfixed = { k = 0.5 }\n')
    with pytest.raises(InputError, match="k is a column of table 1"):
        load(folder)
