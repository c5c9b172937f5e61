"""The parameters that tell a sweep's runs apart, and their values as a reader wants to see them."""

import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cascade_tools.running.descriptions import as_text
from cascade_tools.running.sweep_tables import SweptRun


class Settings:
    """Made from the parameters of every run."""

    def __init__(self, each_run: list[dict[str, Any]]) -> None:
        first = each_run[0]
        self.varying = [name for name in first if any(other[name] != first[name] for other in each_run)]
        self.fixed = {name: value for name, value in first.items() if name not in self.varying}
        self._file_names = _file_names(value for parameters in each_run for value in parameters.values())

    def text(self, value: Any) -> str:
        """A value, with each file's name in place of its whole path."""
        items = _items(value)
        if items and all(isinstance(item, str) and item in self._file_names for item in items):
            return ", ".join(self._file_names[item] for item in items)
        return as_text(value)

    def label(self, parameters: dict[str, Any], names: list[str] | None = None) -> str:
        """Such as "n = 2, k = 0.8". By default, of all the parameters that vary."""
        shown = self.varying if names is None else names
        return ", ".join(f"{name} = {self.text(parameters[name])}" for name in shown)

    def apart_from_design_name(self, runs: list[SweptRun]) -> list[str]:
        """The parameters that vary, less one that only gives each design its name."""
        answered = [run for run in runs if run.headline]
        if not any(run.design_name for run in answered):
            return self.varying
        return [name for name in self.varying if any(run.parameters[name] != run.design_name for run in answered)]


def _items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _file_names(values: Iterable[Any]) -> dict[str, str]:
    """For each whole path among the values, its shortest ending that no other has."""
    texts = {item for value in values for item in _items(value) if isinstance(item, str)}
    paths = {text: Path(text).parts for text in texts if Path(text).is_absolute() and os.path.exists(text)}  # noqa: PTH110
    names = {}
    for length in range(max(map(len, paths.values()), default=0), 0, -1):
        endings = Counter(parts[-length:] for parts in paths.values())
        for text, parts in paths.items():
            if endings[parts[-length:]] == 1:
                names[text] = str(Path(*parts[-length:]))
    return names
