"""Decorators that compile kernels with numba and cache them on disk, and a clock that leaves compiling out."""

from __future__ import annotations

import functools
import hashlib
import logging
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(rb"^from ed_deap\.([\w.]+) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing: its caller passes every array.

    Without numba's allocator there is no reference counting, which would otherwise dominate inner loops.
    """
    return _compiled(function, _nrt=False)


def summing_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be reordered, so that they vectorise."""
    return _compiled(function, _nrt=False, fastmath={"reassoc", "contract", "nsz"})


def inlined_kernel(function: Function) -> Function:
    """A `kernel` that is pasted into its callers. It may take other kernels as arguments."""
    return _compiled(function, _nrt=False, inline="always")


def allocating_kernel(function: Function) -> Function:
    """Compile a function that makes arrays of its own. It compiles more slowly than a `kernel`."""
    return _compiled(function)


def search_clock() -> float:
    """Seconds from an arbitrary start, less the time spent compiling kernels or loading them."""
    return time.perf_counter() - _compiler_time.seconds


def _compiled(function: Function, **options: Any) -> Function:
    # Unless fastmath is set, it is inherited from whichever caller compiles first.
    options = {"fastmath": False, "error_model": "numpy", "no_cfunc_wrapper": True} | options
    dispatcher = numba.njit(**options)(function)
    if dispatcher is not function:  # it is under NUMBA_DISABLE_JIT
        try:
            dispatcher._cache = _Cache(function)
        except RuntimeError:
            logging.getLogger("ed_deap").debug("No folder can hold the cache of %s.", function.__name__)
    return cast(Function, dispatcher)


class _Cache(caching.FunctionCache):
    """numba's cache, with a file of its own for each version of the source, signature and processor.

    numba watches only a kernel's own file, so an edit to a callee would leave stale code. It also numbers a
    kernel's files in order of arrival, so two workers that compile at once could swap them.
    """

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        source = _digest(Path(self._py_func.__code__.co_filename))
        variant = hashlib.sha256(f"{source}{signature}{codegen.magic_tuple()}".encode()).hexdigest()[:16]
        # numba asks for the key before each load and save, and under its compiler lock.
        self._cache_file = caching.IndexDataCacheFile(
            self._cache_path, f"{self._impl.filename_base}.{variant}", source
        )
        return super()._index_key(signature, codegen)


@functools.cache
def _digest(source: Path) -> str:
    """A hash of a file and of the kernel files that it imports, directly or not."""
    text = source.read_bytes()
    digest = hashlib.sha256(text)
    for module in _IMPORT.findall(text):
        imported = _source_of(module.decode())
        if imported != source and imported.is_file() and b"problems.jit import" in imported.read_bytes():
            digest.update(_digest(imported).encode())
    return digest.hexdigest()[:12]


def _source_of(module: str) -> Path:
    first, *rest = module.split(".")
    root = Path(__file__).parent.parent  # the package, or the checkout in an editable install
    folder = root if (root / first).is_dir() or not (root / "ed_deap").is_dir() else root / "ed_deap"
    return folder.joinpath(first, *rest).with_suffix(".py")


class _CompilerTime(event.Listener):
    """Adds up the time for which numba's compiler lock is held."""

    seconds = 0.0
    _depth = 0
    _since = 0.0

    def on_start(self, _: event.Event) -> None:
        if self._depth == 0:
            self._since = time.perf_counter()
        self._depth += 1

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += time.perf_counter() - self._since


class _CompileNotice(event.Listener):
    """Says once why a first run is slow."""

    _said = False

    def on_start(self, _: event.Event) -> None:
        if not self._said:
            self._said = True
            logging.getLogger("ed_deap").info("Compiling kernels on first use; they are then cached on disk.")

    def on_end(self, _: event.Event) -> None:
        """The notice is given at the start."""


_compiler_time = _CompilerTime()
event.register("numba:compiler_lock", _compiler_time)
event.register("numba:compile", _CompileNotice())
