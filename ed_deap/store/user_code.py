"""A user's code: found beside the experiment, stored with it, and carried to the workers."""

from __future__ import annotations

import ast
import atexit
import base64
import importlib
import importlib.util
import inspect
import shutil
import sys
import tempfile
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from ed_deap import registry
from ed_deap.core import references
from ed_deap.core.code_digest import digest_of
from ed_deap.store.records import PICKLE, digest

# Source by path from the experiment's folder. A module installed elsewhere is a digest under its name.
# A carried function has its source under its reference, and its pickle in base64 beside that.
Code = Mapping[str, str]

_folders: list[Path] = []
_copies: dict[str, Path] = {}
_kept: dict[str, ModuleType] = {}


def references_in(settings: Any) -> Iterator[str]:
    """Each "module:function" among an algorithm's settings."""
    if isinstance(settings, Mapping):
        settings = list(settings.values())
    if isinstance(settings, list | tuple):
        for value in settings:
            yield from references_in(value)
    elif references.is_reference(settings):
        yield settings


def collect(named: frozenset[str], folders: Sequence[Path]) -> dict[str, str]:
    """The code behind these references, and the source of all that it imports from the folders."""
    code: dict[str, str] = {}
    modules: list[str] = []
    for reference in named:
        if references.is_carried(reference):
            found = digest_of(references.resolve(reference))
            code[reference] = _source_of(found.definitions)
            code[reference + PICKLE] = base64.b64encode(references.packed(reference)).decode()
            modules += found.modules
        elif not _is_library(module := references.module_of(reference)):
            modules.append(module)
            is_installed = not any(_files_of(module, folder) for folder in folders)
            if is_installed and (file := getattr(sys.modules.get(module), "__file__", None)):
                code[module] = digest(Path(file).read_bytes().hex())
    while modules:
        module = modules.pop()
        for folder in folders:
            for file in _files_of(module, folder):
                if file not in code:
                    code[file] = _source(folder / file)
                    modules += _imports(code[file], file)
    return dict(sorted(code.items()))


def make_importable(code: Code, folder: Path | None = None) -> None:
    """Let this very code be resolved. Source comes from its folder if it is there unchanged, else from a copy."""
    if files := {name: source for name, source in code.items() if name.endswith(".py")}:
        if folder is None or any(
            not (folder / name).is_file() or _source(folder / name) != files[name] for name in files
        ):
            folder = _copy(files)
        if folder not in _folders:
            search(folder)
    for reference in filter(references.is_carried, code):
        references.unpack(reference, base64.b64decode(code[reference + PICKLE]))


def keep_loaded(modules: Iterable[str]) -> None:
    """Spare these modules in `search`. The user has imported them, and holds their functions."""
    _kept.update({name: sys.modules[name] for name in modules if name in sys.modules})


def search(folder: Path) -> None:
    """Look for modules here, and forget those of any earlier experiment, whose names may be the same."""
    for earlier in _folders:
        prefix = str(earlier)
        for name, module in list(sys.modules.items()):
            file = str(getattr(module, "__dict__", {}).get("__file__"))
            is_ours = file.startswith(prefix) and _kept.get(name) is not module
            if is_ours and Path(file) in [earlier / own for own in _files_of(name, earlier)]:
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


def _source_of(definitions: Iterable[Any]) -> str:
    """For people to read. Python does not keep the source of all that it runs."""
    texts: list[str] = []
    for definition in definitions:
        with suppress(OSError, TypeError, SyntaxError):
            text = inspect.getsource(definition)
            if not any(text in earlier for earlier in texts):
                texts.append(text)
    return "\n\n".join(map(textwrap.dedent, texts))


def _is_library(module: str) -> bool:
    return module.partition(".")[0] == "ed_deap" or registry.is_library(module)


def _files_of(module: str, folder: Path) -> list[str]:
    """The folder's files that importing a module would run: its own, and its packages'."""
    parts = module.split(".")
    if _is_library(module) or parts[0] in sys.stdlib_module_names or not all(parts):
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
