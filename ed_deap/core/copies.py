"""When a new process may be a copy of this one, which has its libraries loaded already. A fresh one takes a second."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)  # for linear algebra; each library reads its own as it loads


def can_fork() -> bool:
    """Whether this is Linux, and no other thread could hold a lock that a copy would wait on for ever."""
    with suppress(OSError):
        return sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1
    return False


@contextmanager
def environment_defaults(values: Mapping[str, str]) -> Iterator[None]:
    """A block with these environment variables, unless the user has set them otherwise."""
    unset = {name: value for name, value in values.items() if name not in os.environ}
    os.environ.update(unset)
    try:
        yield
    finally:
        for name in unset:
            os.environ.pop(name, None)
