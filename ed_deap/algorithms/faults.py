"""What goes wrong in a user's algorithm, told with their own file and line."""

from __future__ import annotations

import contextlib
import re
import sysconfig
import traceback
from collections.abc import Iterator
from pathlib import Path

from ed_deap.core.errors import InputError, OperatorError

_NOT_THE_USERS = re.compile(
    rf"^{re.escape(sysconfig.get_path('stdlib'))}|(site|dist)-packages|\.pyx$|^<frozen"
)


@contextlib.contextmanager
def blamed_on(name: str) -> Iterator[None]:
    """Reword an exception so that it names the algorithm. A fault in our own code keeps its traceback."""
    try:
        yield
    except OperatorError:
        raise
    except Exception as error:
        if not (place := _place(error)):
            raise
        if isinstance(error, InputError):
            raise InputError(f"{name} ({place}): {error}") from error
        raise OperatorError(
            f"{name} raised {type(error).__name__}: {str(error).strip()} ({place})."
        ) from error


def _place(error: BaseException) -> str:
    """The last line on the way to an error that is the user's, or else a library's."""
    own, outside = "", ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        module, file = frame.f_globals.get("__name__", ""), frame.f_code.co_filename
        if module.startswith("ed_deap.libraries."):  # a compiled library has no lines of its own
            outside = f"in {module.rpartition('.')[2]}"
        elif not module.startswith("ed_deap.") and module != "contextlib":
            outside = f"{Path(file).name}, line {line}"
            own = own if _NOT_THE_USERS.search(file) else outside
    return own or outside
