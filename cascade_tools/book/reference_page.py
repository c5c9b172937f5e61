"""The public names as one Markdown page, made from their docstrings."""

import importlib
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

MODULES = {
    "cascade": "For your own systems and data: `import cascade`.",
    "cascade.notebook": "What a notebook imports to check, tabulate and draw.",
}


def public_names() -> Iterator[tuple[str, str, Any]]:
    """Each module's name, with the name and value of each thing that it exports."""
    for module_name in MODULES:
        module = importlib.import_module(module_name)
        for name in sorted(module.__all__, key=str.lower):
            yield module_name, name, getattr(module, name)


def members(value: Any) -> Iterator[tuple[str, Any]]:
    """A class's public methods and properties, unless they come from another public class or another package."""
    if not inspect.isclass(value):
        return
    public, seen = [each for _, _, each in public_names() if inspect.isclass(each) and each is not value], set()
    for home in value.__mro__:
        if home.__module__.startswith("cascade.") and home not in public:
            for name, member in vars(home).items():
                is_method = inspect.isfunction(member) or isinstance(member, property | cached_property)
                if is_method and not name.startswith("_") and name not in seen:
                    seen.add(name)
                    yield name, member


def reference_page() -> str:
    parts, current = ["# Reference", "Every public name, with an example that the tests run."], ""
    for module, name, value in public_names():
        if module != current:
            parts += [f"## `{(current := module)}`", MODULES[module]]
        parts += [f"### `{name}`", *_entry(name, value)]
        for member_name, member in members(value):
            parts += [f"#### `{name}.{member_name}`", *_entry(member_name, member)]
    return "\n\n".join(parts) + "\n"


def _entry(name: str, value: Any) -> list[str]:
    if isinstance(value, tuple):
        return [f"```python\n{name} = {value!r}\n```"]
    text = _markdown(inspect.getdoc(value) or "")
    has_signature = inspect.isfunction(value) or (inspect.isclass(value) and not issubclass(value, Exception))
    return [f"```python\n{name}{_signature(value)}\n```", text] if has_signature else [text]


def _markdown(docstring: str) -> str:
    """Examples are fenced, and outside code a star or a dollar stays what it is."""

    def marked(match: re.Match[str]) -> str:
        return f"```pycon\n{match[0]}\n```" if match["example"] else f"\\{match[0]}" if match["sign"] else match[0]

    pattern = r"(?P<example>^>>> .*(?:\n.+)*)|^    .*|`[^`]*`|(?P<sign>[*$<])"
    return re.sub(pattern, marked, docstring, flags=re.MULTILINE)


def _signature(function: Any) -> str:
    """Names and defaults. The annotations are for a type checker, and would bury them."""
    parameters = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    return re.sub(r"<(?:class '|function )(\w+)[^>]*>", r"\1", str(inspect.Signature(parameters)))
