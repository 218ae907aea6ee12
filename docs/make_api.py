"""Write api.md from the docstrings of the public names: python docs/make_api.py

Signatures leave out the annotations, and all defaults but plain ones, since those print differently from one version
of Python or NumPy to the next.
"""

from __future__ import annotations

import dataclasses
import importlib
import inspect
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import BaseModel

PAGE = Path(__file__).with_name("api.md")
MODULES = (
    "ed_deap",
    "ed_deap.problems",
    "ed_deap.checking",
    "ed_deap.report",
    "ed_deap.report.market",
    "ed_deap.operators",
)
OPENING = """# API reference

These are the public names, which later releases keep. `python docs/make_api.py` writes this page from their docstrings.
A class lists what it adds to its base. A default shown as `...` is no plain value."""


class Shown(str):
    """Text that a signature prints without quotes."""

    __repr__ = str.__str__


def default_text(value: Any) -> str:
    """A default as it would be typed, if it is a plain one."""
    if type(value) is str:
        return f'"{value}"'
    if type(value) is tuple and not value:
        return "()"
    return repr(value) if type(value) in (type(None), bool, int, float) else "..."


def signature(function: Callable[..., Any]) -> str:
    """A function's parameters, without `self`."""
    parameters = [
        each.replace(
            annotation=each.empty,
            default=each.empty if each.default is each.empty else Shown(default_text(each.default)),
        )
        for each in inspect.signature(function).parameters.values()
        if each.name not in ("self", "cls")
    ]
    return str(inspect.Signature(parameters))


def settings(cls: type) -> Iterator[str]:
    """The settings that an operator's or algorithm's class adds, with their help texts."""
    for name in inspect.get_annotations(cls) if issubclass(cls, BaseModel) else ():
        if field := cls.model_fields.get(name):
            default = "" if field.is_required() else f" = {default_text(field.default)}"
            yield f"- `{name}{default}`" + (f": {field.description}" if field.description else "")


def members(cls: type) -> Iterator[str]:
    """A class's own public methods and properties that have a docstring."""
    for name, member in vars(cls).items():
        is_property = isinstance(member, property | cached_property)
        is_method = inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
        if (is_property or is_method) and member.__doc__ and not name.startswith("_"):
            call = "" if is_property else signature(getattr(cls, name))
            yield f"- `{name}{call}`: {' '.join(member.__doc__.split())}"


def entry(name: str, value: Any, public: set[Any]) -> Iterator[str]:
    """The paragraphs about one public name."""
    is_class = inspect.isclass(value)
    has_public_base = is_class and value.__base__ in public
    yield f"### `{name}`" + (f", a subclass of `{value.__base__.__name__}`" if has_public_base else "")
    if not is_class or dataclasses.is_dataclass(value) or issubclass(value, tuple):
        yield f"`{name}{signature(value)}`"
    yield inspect.cleandoc(value.__doc__).strip()
    if is_class and (lines := [*settings(value), *members(value)]):
        yield "\n".join(lines)


def reference() -> str:
    """The whole page. A name that two modules offer is described under the first."""
    modules = [importlib.import_module(name) for name in MODULES]
    public = {getattr(module, name) for module in modules for name in module.__all__}
    links = (f"[`{name}`](#{name.replace('.', '')})" for name in MODULES)
    paragraphs, described = [OPENING, " · ".join(links)], set()
    for module in modules:
        offered = {name: getattr(module, name) for name in module.__all__}
        paragraphs += [f"## `{module.__name__}`", inspect.cleandoc(module.__doc__).strip()]
        if again := [f"`{name}`" for name, value in offered.items() if value in described]:
            paragraphs.append(f"It also offers {', '.join(again)}, as above.")
        for name in sorted(offered, key=lambda name: (inspect.isclass(offered[name]), name)):
            if offered[name] not in described:
                paragraphs += entry(name, offered[name], public)
        described.update(offered.values())
    return "\n\n".join(paragraphs) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
