"""Decorators that compile kernels with numba and cache them on disk, and a clock that leaves compiling out."""

from __future__ import annotations

import functools
import gc
import hashlib
import logging
import re
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

from ed_deap.problems.jit_callees import with_quick_callee

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(rb"^from ed_deap\.([\w.]+) import", re.MULTILINE)
# Unless fastmath is set, it is inherited from whichever caller compiles first.
_OPTIONS: dict[str, Any] = {
    "fastmath": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing: its caller passes every array.

    Without numba's allocator there is no reference counting, which would otherwise dominate inner loops.
    """
    return _compiled(function)


def summing_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be reordered, so that they vectorise."""
    return _compiled(function, fastmath={"reassoc", "contract", "nsz"})


def inlined_kernel(function: Function) -> Function:
    """A `kernel` that is pasted into its callers. It may take other kernels as arguments."""
    return _compiled(function, inline="always")


def search_clock() -> float:
    """Seconds from an arbitrary start, less the time spent compiling kernels or loading them."""
    return time.perf_counter() - _compiler_time.seconds


def on_compiling(action: Callable[[], None]) -> AbstractContextManager[object]:
    """A context in which `action` is called whenever a kernel is compiled, and not loaded from the cache."""
    return event.install_listener("numba:compile", _OnCompiling(action))


def _compiled(function: Function, **options: Any) -> Function:
    options = _OPTIONS | options
    dispatcher = numba.njit(**options)(function)
    if dispatcher is function:  # as it is under NUMBA_DISABLE_JIT
        return function
    try:
        dispatcher._cache = _Cache(function)
    except RuntimeError:
        logging.getLogger("ed_deap").debug("No folder can hold the cache of %s.", function.__name__)
    return cast(Function, dispatcher if "inline" in options else with_quick_callee(dispatcher, options))


class _Cache(caching.FunctionCache):
    """numba's cache, with a file of its own for each version of the source, signature and processor.

    numba watches only a kernel's own file, so an edit to a callee would leave stale code. It also numbers a
    kernel's files in order of arrival, so two workers that compile at once could swap them.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first import all that it can compile, SciPy too. That takes half a second, and a finished
        # kernel that allocates nothing needs none of it.
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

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
    """Adds up the time for which numba's compiler lock is held, and pauses the garbage collector meanwhile."""

    seconds = 0.0
    _depth = 0
    _since = 0.0
    _collecting = True

    def on_start(self, _: event.Event) -> None:
        if self._depth == 0:
            self._since, self._collecting = time.perf_counter(), gc.isenabled()
            gc.disable()
        self._depth += 1

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            if self._collecting:
                gc.collect(1)  # now, or the search would pay for the compiler's garbage
                gc.enable()
            self.seconds += time.perf_counter() - self._since


class _OnCompiling(event.Listener):
    def __init__(self, action: Callable[[], None]) -> None:
        self._action = action

    def on_start(self, _: event.Event) -> None:
        self._action()

    def on_end(self, _: event.Event) -> None:
        """Only the start matters."""


@functools.cache
def _say_once_why_it_is_slow() -> None:
    logging.getLogger("ed_deap").info("Compiling kernels on first use; they are then cached on disk.")


_compiler_time = _CompilerTime()
event.register("numba:compiler_lock", _compiler_time)
event.register("numba:compile", _OnCompiling(_say_once_why_it_is_slow))
