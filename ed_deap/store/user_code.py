"""A user's operator modules: found beside the experiment, stored with it, and carried to the workers."""

from __future__ import annotations

import ast
import atexit
import importlib
import importlib.util
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from ed_deap.store.records import digest

# Source by path from the experiment's folder. A module installed elsewhere is a digest under its name.
Code = Mapping[str, str]

_REFERENCE = re.compile(r"(?!(?:ed_)?deap\b)(\w+(?:\.\w+)*):[\w.]+")
_LIBRARIES = ("deap", "ed_deap")

_folders: list[Path] = []
_copies: dict[str, Path] = {}


def modules_named(settings: Any) -> Iterator[str]:
    """The user's modules in each "module:function" among an algorithm's settings."""
    if isinstance(settings, Mapping):
        settings = list(settings.values())
    if isinstance(settings, list | tuple):
        for value in settings:
            yield from modules_named(value)
    elif isinstance(settings, str) and (match := _REFERENCE.fullmatch(settings)):
        yield match[1]


def collect(modules: frozenset[str], folder: Path) -> dict[str, str]:
    """The source of these modules, and of all that they import from the folder."""
    code: dict[str, str] = {}
    for module in sorted(modules):
        if not _files_of(module, folder) and (file := getattr(sys.modules.get(module), "__file__", None)):
            code[module] = digest(Path(file).read_bytes().hex())
    waiting = [file for module in modules for file in _files_of(module, folder)]
    while waiting:
        file = waiting.pop()
        if file not in code:
            code[file] = _source(folder / file)
            waiting += [found for module in _imports(code[file], file) for found in _files_of(module, folder)]
    return dict(sorted(code.items()))


def make_importable(code: Code, folder: Path | None = None) -> None:
    """Let this very source be imported: from its folder if it is there unchanged, else from a copy."""
    files = {name: source for name, source in code.items() if name.endswith(".py")}
    if not files:
        return
    if folder is None or any(
        not (folder / name).is_file() or _source(folder / name) != files[name] for name in files
    ):
        folder = _copy(files)
    if folder not in _folders:
        search(folder)


def search(folder: Path) -> None:
    """Look for operators here, and forget those of any earlier experiment, whose names may be the same."""
    for earlier in _folders:
        prefix = str(earlier)
        for name, module in list(sys.modules.items()):
            file = str(getattr(module, "__dict__", {}).get("__file__"))
            if file.startswith(prefix) and Path(file) in [earlier / own for own in _files_of(name, earlier)]:
                del sys.modules[name]
        if prefix in sys.path:
            del sys.path[max(index for index, entry in enumerate(sys.path) if entry == prefix)]
    _folders[:] = [folder]
    # Last, so that a user's random.py or operators.py hides nothing.
    sys.path.append(str(folder))
    importlib.invalidate_caches()


@atexit.register
def remove_copies() -> None:
    """Delete the temporary copies that this process has made."""
    while _copies:
        shutil.rmtree(_copies.popitem()[1], ignore_errors=True)


def _copy(files: Code) -> Path:
    key = digest(files)
    if key not in _copies:
        _copies[key] = folder = Path(tempfile.mkdtemp(prefix="ed-deap-operators-"))
        for name, source in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(source, encoding="utf-8")
    return _copies[key]


def _source(path: Path) -> str:
    return importlib.util.decode_source(path.read_bytes())


def _files_of(module: str, folder: Path) -> list[str]:
    """The folder's files that importing a module would run: its own, and its packages'."""
    parts = module.split(".")
    if parts[0] in _LIBRARIES or parts[0] in sys.stdlib_module_names or not all(parts):
        return []
    stems = ["/".join(parts[:end]) for end in range(1, len(parts) + 1)]
    return [
        name for stem in stems for name in (f"{stem}/__init__.py", f"{stem}.py") if (folder / name).is_file()
    ]


@cache
def _imports(source: str, file: str) -> list[str]:
    try:
        tree = ast.parse(source)
    except SyntaxError:
        return []  # Python reports it if the file is ever imported.
    modules = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            package = file.split("/")[: -node.level] if node.level else []
            modules += [".".join(filter(None, [*package, node.module, alias.name])) for alias in node.names]
    return modules
