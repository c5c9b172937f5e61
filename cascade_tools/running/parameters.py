"""Read a notebook's parameters cell, and convert text to each parameter's type."""

import ast
import difflib
import io
import json
import math
import os
import re
import tokenize
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import yaml

from cascade.reading import project_files
from cascade_engine.errors import InputError

_TRUTH = {"true": True, "yes": True, "false": False, "no": False, "1": True, "0": False}


def suggestion(name: str, known: Any) -> str:
    nearest = difflib.get_close_matches(name.lower(), list(known), n=1, cutoff=0.5)
    if nearest:
        return f"did you mean {nearest[0]}?"
    return f"there are: {', '.join(known)}" if known else "there are none: is a cell tagged 'parameters'?"


def repeats(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: str  # as a type annotation, or "" when neither an annotation nor the default tells
    default: Any
    meaning: str
    derived_from: frozenset[str] = frozenset()

    def convert(self, given: Any, folder: Path) -> Any:
        """`given` is text, or lists of text. A relative path starts from `folder`."""
        try:
            return _convert(given, self.kind, folder)
        except (ValueError, InvalidOperation, yaml.YAMLError):
            hint = '; write a list as "[1, 2.5]"' if self.kind.startswith("list") else ""
            raise InputError(f"{self.name}: cannot read {given!r:.60} as {self.kind or 'a value'}{hint}") from None
        except FileNotFoundError as error:
            raise InputError(f"{self.name}: there is no file {error}") from None


def _convert(given: Any, kind: str, folder: Path) -> Any:
    if kind.endswith("| None"):
        if _means_none(given, kind):
            return None
        return _convert(given, kind.removesuffix("| None").strip(), folder)
    if isinstance(given, str) and kind not in ("str", "Path") and given.lstrip().startswith(("[", "(", "{")):
        given = _collection(given)
    if kind.startswith("list["):
        item_kind = kind.removeprefix("list[").removesuffix("]")
        items = given if isinstance(given, list) else [given]
        return [_convert(item, item_kind, folder) for item in items]
    if kind not in ("str", "Path", "bool", "int", "float"):
        return _each_text(given, _guess)
    if not isinstance(given, str):
        raise ValueError
    if kind == "str":
        return given
    if kind == "Path":
        return _existing_file(given, folder)
    if kind == "bool":
        return _truth(given)
    return _number(given, kind)


def _means_none(given: Any, kind: str) -> bool:
    if given == "":
        return kind != "str | None"  # there, empty text is a value of its own
    return str(given).lower() in ("none", "null")


def _collection(text: str) -> Any:
    """A list, tuple or dict as Python writes it. Every value stays text: YAML would read 010 as 8."""
    tuple_as_list = re.sub(r"^\s*\((.*)\)\s*$", r"[\1]", text)
    return yaml.load(tuple_as_list, yaml.BaseLoader)


def _existing_file(name: str, folder: Path) -> str:
    path = (folder / name).resolve()
    if not path.is_file():
        raise FileNotFoundError(name)
    return str(path)


def _truth(text: str) -> bool:
    word = text.strip().lower()
    if word not in _TRUTH:
        raise ValueError
    return _TRUTH[word]


def _number(text: str, kind: str) -> int | float:
    number = Decimal(text)
    if not math.isfinite(number):
        raise ValueError
    if number != 0 and float(number) == 0:  # too small for a float
        raise ValueError
    if kind == "float":
        return float(number)
    if number != int(number):
        raise ValueError
    return int(number)


def _guess(text: str) -> Any:
    if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text):
        return _number(text, "int" if text.lstrip("+-").isdigit() else "float")
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)


def _each_text(value: Any, change: Callable[[str], Any]) -> Any:
    """The value with each text in it changed, however deep in lists and dicts."""
    if isinstance(value, list):
        return [_each_text(each, change) for each in value]
    if isinstance(value, dict):
        return {key: _each_text(each, change) for key, each in value.items()}
    return change(value) if isinstance(value, str) else value


def _kind_of(default: Any) -> str:
    if isinstance(default, list | tuple):
        return f"list[{_kind_of_items(default)}]"
    return type(default).__name__ if isinstance(default, bool | int | float | str) else ""


def _kind_of_items(items: list | tuple) -> str:
    kinds = {_kind_of(item) for item in items}
    if kinds and kinds <= {"int", "float"}:
        return "float"
    return kinds.pop() if len(kinds) == 1 else ""


class ParameterisedNotebook:
    """A notebook found by key or by path, with its parameters."""

    def __init__(self, name: str | Path) -> None:
        known = project_files.notebooks()
        path = Path(name)
        by_key = str(name) in known
        if not by_key and not path.is_file():
            raise InputError(f"no notebook {name}; {suggestion(str(name), known)}")
        self.path = (known[str(name)] if by_key else path).resolve()
        self.key = project_files.key_of(self.path)
        # One of our notebooks, run by key from elsewhere, still sees the data that the user has there.
        shipped = project_files.shipped()
        ours = by_key and self.path.is_relative_to(shipped) and shipped not in project_files.roots()[:-1]
        self.folder = Path.cwd() if ours else self.path.parent
        try:
            self.content = json.loads(self.path.read_text(encoding="utf-8-sig"))
            self.sources = [[cell["cell_type"], "".join(cell["source"])] for cell in self.content["cells"]]
            self.parameters = _parameters(_parameters_cell(self.content["cells"]))
        except (ValueError, KeyError, TypeError, SyntaxError) as error:
            raise InputError(f"{self.path} is not a notebook that can be run: {error}") from None
        self.code = "\n".join(source for kind, source in self.sources if kind == "code")
        prose = "\n".join(source for kind, source in self.sources if kind == "markdown")
        heading = re.search("^# +(.+)", prose, re.MULTILINE)
        self.title = heading[1] if heading else ""
        self.writes_output = self.parameters.pop("output_dir", None) is not None

    def convert(self, given: dict[str, Any], folder: Path | None = None) -> dict[str, Any]:
        """The given values, checked and typed."""
        for name in given:
            if name == "output_dir":
                raise InputError("output_dir is set by --out")
            if name not in self.parameters:
                raise InputError(f"{self.key} has no parameter {name}; {suggestion(name, self.parameters)}")
        for other in self.parameters.values():
            if other.name not in given and (stale := other.derived_from & set(given)):
                raise InputError(
                    f"{other.name} is computed from {min(stale)} inside the parameters cell, and would keep its "
                    "old value: move that line to the next cell"
                )
        folder = (folder or Path.cwd()).resolve()
        values = {name: self.parameters[name].convert(value, folder) for name, value in given.items()}
        if folder == self.folder:  # where the kernel works
            return values
        return _each_text(values, lambda text: _whole_path(text, folder))

    def files_named(self, values: dict[str, Any]) -> list[Path]:
        """The files that these values name, as the kernel will see them."""
        paths: list[Path] = []
        _each_text(values, lambda text: paths.append(self.folder / text))
        return list(filter(os.path.isfile, paths))  # Path.is_file fails on text that is too long for a name


def _whole_path(text: str, folder: Path) -> str:
    """Text is a path if it names something in `folder`, and has an extension or a slash. A bare word may be a label."""
    is_path = re.search(r"\.\w+$|.[/\\]", text) and os.path.exists(folder / text)  # noqa: PTH110
    return str(folder / text) if is_path else text


def _parameters_cell(cells: list[dict[str, Any]]) -> str:
    """The source of the cell that is tagged `parameters`; empty if none is."""
    tagged = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", [])]
    if len(tagged) > 1:
        raise ValueError("more than one cell is tagged 'parameters'")
    return "".join(tagged[0]["source"]) if tagged else ""


def _parameters(source: str) -> dict[str, Parameter]:
    """Each assignment to a plain name is a parameter."""
    found: dict[str, Parameter] = {}
    for node in ast.parse(source).body:
        if not isinstance(node, ast.Assign | ast.AnnAssign) or node.value is None:
            continue
        target = node.targets[0] if isinstance(node, ast.Assign) else node.target
        if not isinstance(target, ast.Name):
            continue
        default, kind = _default_and_kind(node.value)
        if isinstance(node, ast.AnnAssign):
            kind = ast.unparse(node.annotation)
        names_used = frozenset(each.id for each in ast.walk(node.value) if isinstance(each, ast.Name))
        found[target.id] = Parameter(target.id, kind, default, _meaning(node, source), names_used)
    return found


def _default_and_kind(value: ast.expr) -> tuple[Any, str]:
    """A default that is not a literal stays as its code, and tells no kind."""
    try:
        default = ast.literal_eval(value)
    except ValueError:
        return ast.unparse(value), ""
    return default, _kind_of(default)


def _meaning(assignment: ast.stmt, source: str) -> str:
    """The comment at the end of an assignment, or else the one on the line above it."""
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    comments = {token.start[0]: token for token in tokens if token.type == tokenize.COMMENT}  # by line
    if beside := comments.get(assignment.end_lineno or 0):
        return beside.string.lstrip("# ")
    above = comments.get(assignment.lineno - 1)
    return above.string.lstrip("# ") if above and above.line.startswith("#") else ""
