"""Read the grid of a sweep: YAML with `fixed:` and `vary:`, or a table with one run in each row."""

import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from cascade.reading.numerals import decimal_mark, is_number, standard_form
from cascade.reading.spreadsheet import REMARK_COLUMNS, decoded, read_table
from cascade_engine.errors import InputError
from cascade_tools.running.parameters import ParameterisedNotebook, repeats

MOST_RUNS = 10_000
MOST_YAML_CHARACTERS = 1_000_000


class _TextLoader(yaml.BaseLoader):
    """Every value stays text. YAML would keep only the last of two equal keys, and let aliases grow without bound."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            raise yaml.YAMLError("aliases are not supported: write the values out")
        return super().compose_node(parent, index)

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        if repeated := repeats(str(key.value) for key, _ in node.value):
            raise yaml.YAMLError(f"{repeated[0]} is given twice")
        return super().construct_mapping(node, deep)


def read_grid(path: Path, notebook: ParameterisedNotebook) -> list[dict[str, Any]]:
    """The typed parameters of each run."""
    read_runs = _yaml_runs if path.suffix.lower() in (".yaml", ".yml") else _table_runs
    rows = list(read_runs(path, notebook))
    if not rows:
        raise InputError(f"{path}: the grid has no runs")
    return rows


def _yaml_runs(path: Path, notebook: ParameterisedNotebook) -> Iterator[dict[str, Any]]:
    if len(text := decoded(path)) > MOST_YAML_CHARACTERS:
        raise InputError(f"{path}: past the limit of {MOST_YAML_CHARACTERS:,} characters")
    try:
        content = yaml.load(text, _TextLoader)
        if not isinstance(content, dict) or set(content) - {"fixed", "vary"}:
            raise InputError("a grid has the sections `fixed:` and `vary:`, and no others")
        fixed = content.get("fixed") or {}
        vary = content.get("vary") or {}
        if not (isinstance(fixed, dict) and isinstance(vary, dict)):
            raise InputError("`fixed:` and `vary:` hold lines of the form `name: value`")
        for name, values in vary.items():
            if name in fixed or not isinstance(values, list):
                raise InputError(f"{name} under `vary:` must be a list, and must not be under `fixed:` too")
        if (count := math.prod(map(len, vary.values()))) > MOST_RUNS:
            raise InputError(
                f"{count:,} runs are past the limit of {MOST_RUNS:,}; broadcast inside one notebook instead"
            )
        for combination in itertools.product(*vary.values()):
            yield notebook.convert(fixed | dict(zip(vary, combination, strict=True)), path.parent)
    except (yaml.YAMLError, InputError) as error:
        raise InputError(f"{path}: {' '.join(str(error).split())}") from None


def _table_runs(path: Path, notebook: ParameterisedNotebook) -> Iterator[dict[str, Any]]:
    known = {name.lower(): name for name in notebook.parameters} | {name: name for name in notebook.parameters}

    def name_of(heading: str) -> str:
        return known.get(heading) or known.get(heading.lower(), heading)

    def score(cells: list[str]) -> int:
        # A header of misspelt names still counts, so that the error can suggest the right ones.
        all_are_names = all(cell.isidentifier() for cell in cells if cell)
        if any(map(is_number, cells)):
            return 0
        return 2 * sum(name_of(cell) in known for cell in cells) + all_are_names

    table = read_table(path, score, f"the parameters of {notebook.key}", MOST_RUNS)
    for row, cells in table.above:
        if all(is_number(cell) for cell in cells if cell):
            raise table.error(row, "values stand above the header")
    names = [name_of(heading) for heading in table.header]
    if repeated := repeats(filter(None, names)):
        raise table.error(None, f"the column {repeated[0]} is there twice")
    remarks = REMARK_COLUMNS - set(known)
    numeric = {name for name, each in notebook.parameters.items() if "int" in each.kind or "float" in each.kind}
    values = (
        (row, cell) for row, cells in table.rows for name, cell in zip(names, cells, strict=True) if name in numeric
    )
    mark = decimal_mark(table, values)
    for row, cells in table.rows:
        given = {
            name: cell for name, cell in zip(names, cells, strict=True) if cell and name.lower() not in remarks
        }
        if "" in given:
            raise table.error(row, f"{given['']!r} stands in a column without a name")
        for name in numeric & set(given):
            if (mark == "," or table.separator == ";") and re.search(r"[\[(, ]\d+,\d+\s*[\]),; ]", given[name]):
                raise table.error(
                    row, f"in the list {given[name]} use decimal points, and a space after each comma"
                )
            given[name] = standard_form(given[name], mark) or given[name]
        try:
            yield notebook.convert(given, path.parent)
        except InputError as error:
            raise table.error(row, str(error)) from None
