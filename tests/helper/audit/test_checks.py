import io

import numpy as np
import pandas as pd
import pytest

from cascade.notebook import InputError, agree, check, reliability_table, same, say, within


@pytest.mark.parametrize(
    "empty",
    [
        lambda: check("it", np.array([]) > 0),
        lambda: check("it", True, pd.DataFrame({"a": []}).a == 1),
        lambda: check("it", (each > 0 for each in [])),
        lambda: agree("it", [], []),
        lambda: agree("it", np.empty((3, 0)), 1),
        lambda: same("it", [], []),
    ],
)
def test_an_empty_check_earns_no_tick(empty, capsys):
    empty()
    assert capsys.readouterr().out.startswith("– nothing to check")


@pytest.mark.parametrize(
    "condition",
    [
        (each > 0 for each in [1, -1]),
        np.nan,
        pd.Series([True, None], dtype="boolean"),
        {"a": False}.values(),
        np.all,
    ],
)
def test_what_is_merely_truthy_does_not_pass(condition):
    with pytest.raises((AssertionError, TypeError)):
        check("it", condition)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([[1, 2], [3, -0.5]], "value 2 of entry 2 of rates must be a number from 0.1 to 9, not -0.5"),
        (np.array([[1, np.nan]]), "value 2 of entry 1 of rates must be a number from 0.1 to 9, not nan"),
        ([[1, 2], [3]], "entry 2 of rates must have 2 values, not 1"),
    ],
)
def test_a_bad_parameter_names_its_entry_and_range(value, message):
    with pytest.raises(InputError) as caught:
        within("rates", value, 0.1, 9, list[list[float]], length=2)
    assert str(caught.value) == message


def test_partial_sums_can_be_left_out():
    assert list(reliability_table([0.5, 0.2, 0.1], partial_sums=False)) == ["R(1)", "R(2)", "R(3)", "R_3"]
    assert list(reliability_table([0.5])) == ["R(1)", "R_1"]


def test_an_output_that_lacks_a_character_does_not_stop_a_script(monkeypatch):
    output = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr("sys.stdout", output)
    monkeypatch.setattr("IPython.core.interactiveshell.InteractiveShell.initialized", lambda: False)
    check("ρ is positive", True)
    check("λ is positive", [])
    say("θ = 2")
    output.seek(0)
    assert output.read().splitlines() == [
        r"\u2713 \u03c1 is positive",
        r"– nothing to check: \u03bb is positive",
        r"\u03b8 = 2",
    ]
