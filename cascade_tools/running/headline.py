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
    """A notebook saves one in its `output_dir`. The commands need not know what its values mean."""

    outcome: str  # a few words, such as "meets the target"; a sweep counts the runs that have each
    status: str  # the outcome's colour, one of STATUSES
    values: dict[str, Any] = field(default_factory=dict)  # numbers, truths or text; each is a column of runs.csv
    cautions: list[str] = field(default_factory=list)  # reasons not to rely on the values
    targets: dict[str, float] = field(default_factory=dict)  # a line in the plots of the value or column so named
    # These three may be missing from the headline in an earlier release's run.json, so read them with a default.
    design_name: str = ""  # the user's name for what was assessed
    service_life: str = ""  # what the values are for, such as "one load" or "a life of 50 loads"
    notes: list[str] = field(default_factory=list)  # what the values mean, and caveats that cannot overturn them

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
