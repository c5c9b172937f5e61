"""Judge each printed result at the precision it was printed to."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal

import pandas as pd

from cascade.audit import VERDICT_COLUMNS
from cascade.audit.published import Erratum, PrintedTable

PINNED = 1e-11  # relative; a pin is written with 13 digits
SAME_AS_MODEL = 1e-9  # relative; ten times the quadrature's tolerance


def rounded_like(value: float, printed: str, extra_digits: int = 0) -> Decimal:
    """`value` rounded in decimal, half up, to the last printed place."""
    last_place = Decimal(1).scaleb(int(Decimal(printed).as_tuple().exponent) - extra_digits)
    # A tie such as 0.285 must round up although its nearest double lies just below it.
    digits = max(14, len(Decimal(printed).as_tuple().digits) + 2)
    return Decimal(f"{value:.{digits}g}").quantize(last_place, ROUND_HALF_UP, Context(prec=1000)) + 0


def rounds_to(value: float, printed: str) -> bool:
    return math.isfinite(value) and rounded_like(value, printed) == Decimal(printed)


def judge(
    table: PrintedTable,
    errata: list[Erratum],
    recomputed: pd.DataFrame,
    model: pd.DataFrame,
    explanations: dict[str, pd.DataFrame],
) -> tuple[pd.DataFrame, list[str]]:
    """A verdict for every printed result, and a line for each thing that is wrong. Frames follow the printed rows."""
    records, problems = [], []
    pins: dict[tuple[int, str], list] = {}
    for erratum in errata:
        for pin in erratum.cells:
            if pin.table == table.number:
                pins.setdefault((pin.row, pin.column), []).append((erratum, pin))
    noted = [erratum for erratum in errata if table.number in erratum.tables]
    for index, column in ((index, column) for index in range(len(table.text)) for column in table.results):
        if not (printed := table.text[column].iloc[index]):
            continue
        value, modelled = _cell(recomputed, index, column), _cell(model, index, column)
        where = f"table {table.number}, row {index + 1}, {column}"
        departs = abs(value - modelled) > SAME_AS_MODEL * abs(modelled) + 1e-15
        applying = [erratum for erratum in noted if erratum.kind != "model" or departs]
        verdict = "reproduced" if rounds_to(value, printed) else "mismatch"
        name, faults = applying[0].id if applying else "", []
        if departs and not any(erratum.kind == "model" for erratum in applying):
            faults.append(f"the formula gives {value:.13g} and the model {modelled:.13g}, and no erratum says why")
        for erratum, pin in pins.pop((index + 1, column), []):
            pinned = [(pin.recomputed, value, PINNED), (pin.model, modelled, SAME_AS_MODEL)]
            stale = [f"it pins {old}, and we get {new:.13g}" for old, new, rtol in pinned if _moved(old, new, rtol)]
            if pin.printed != printed:
                stale.append(f"it says {pin.printed} is printed, and the table has {printed}")
            if rounds_to(value, printed) if erratum.verdict else not departs:
                stale.append("the cell needs no erratum")
            explanation = _cell(explanations.get(erratum.id, pd.DataFrame()), index, column)
            if erratum.verdict == "explained" and not rounds_to(explanation, printed):
                stale.append(f"its explanation gives {explanation:.13g}, not {printed}")
            faults += [f"erratum {erratum.id} is stale: {reason}" for reason in stale]
            if erratum.verdict:
                verdict, name = erratum.verdict, erratum.id
        if verdict == "mismatch":
            found = f"recomputed {value:.13g}" if column in recomputed else "but the formula returns no such column"
            faults = [f"printed {printed}, {found}"]
        problems += [f"{where}: {fault}" for fault in faults]
        records.append(
            (table.number, index + 1, column, printed, value, "mismatch" if faults else verdict, name, modelled)
        )
    for (row, column), entries in pins.items():
        problems.append(f"erratum {entries[0][0].id} is stale: table {table.number} has no row {row}, {column}")
    return pd.DataFrame(records, columns=VERDICT_COLUMNS[1:]), problems


def _cell(frame: pd.DataFrame, index: int, column: str) -> float:
    return float(frame[column].iloc[index]) if column in frame else math.nan


def _moved(pinned: float | None, value: float, rtol: float) -> bool:
    return pinned is not None and not math.isclose(pinned, value, rel_tol=rtol)
