"""A notebook's answer in brief, which the results page and a sweep show beside the run."""

import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from cascade_engine.errors import InputError

FILE = "headline.json"
STATUSES = ("good", "caution", "bad")


@dataclass
class Headline:
    """This is a notebook's answer in brief. `cascade run` and `cascade sweep` show it beside the run.

    Parameters
    ----------
    outcome : str
        A few words, such as "meets the target". A sweep counts the runs that have each outcome.
    status : {"good", "caution", "bad"}
        The colour of the outcome. With any cautions, "good" becomes "caution".
    values : dict, optional
        The main results by name: numbers, text, True, False or None. Each becomes a column of ``runs.csv``.
    cautions : list of str, optional
        Reasons not to rely on the values. A sweep marks such a run in its plots and tables.
    targets : dict, optional
        For the name of a value or of a table's column, the height of a line to draw in its plots.

    Examples
    --------
    >>> from cascade_tools.running.headline import Headline
    >>> Headline("too weak", "bad", values={"Q": 0.02}, targets={"Q": 0.01}).save("out")
    """

    outcome: str
    status: str
    values: dict[str, Any] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)
    targets: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.status not in STATUSES:
            raise InputError(f"a headline's status is one of {', '.join(STATUSES)}, not {self.status!r}")
        if isinstance(self.cautions, str):
            raise InputError("a headline's cautions are a list of sentences")
        self.values = {name: _plain(name, value) for name, value in self.values.items()}
        self.cautions = [" ".join(each.split()) for each in self.cautions]
        self.targets = {name: float(height) for name, height in self.targets.items()}
        if self.cautions and self.status == "good":
            self.status = "caution"

    def save(self, output_dir: str | Path | None) -> None:
        """Write ``headline.json``, where the command that runs the notebook finds it.

        Parameters
        ----------
        output_dir : str, Path or None
            The notebook's parameter of that name. With None, nothing is written.
        """
        if output_dir is not None:
            Path(output_dir).mkdir(parents=True, exist_ok=True)
            Path(output_dir, FILE).write_text(json.dumps(asdict(self), indent=1), encoding="utf-8")


def read_headline(folder: Path) -> dict[str, Any] | None:
    """The fields of the headline that a notebook saved there, if it saved one."""
    try:
        return asdict(Headline(**json.loads((folder / FILE).read_bytes())))
    except (FileNotFoundError, AttributeError, TypeError, ValueError):  # a notebook's own file may have that name
        return None


def _plain(name: str, value: Any) -> Any:
    """A value as JSON can hold it."""
    if getattr(value, "ndim", None) == 0:  # one of NumPy's numbers
        value = value.item()
    if not isinstance(value, str | int | float | None):
        raise InputError(f"the headline's value {name} must be one number or text, not a {type(value).__name__}")
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
