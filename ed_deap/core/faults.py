"""Where in a user's code an exception arose."""

from __future__ import annotations

import re
import sysconfig
import traceback
from pathlib import Path

_NOT_THE_USERS = re.compile(
    rf"^{re.escape(sysconfig.get_path('stdlib'))}|(site|dist)-packages|\.pyx$|^<frozen"
)


def place_of(error: BaseException) -> str:
    """The last line on the way to an error that is the user's, or else a library's. Empty if all are ours."""
    own, outside = "", ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        module, file = frame.f_globals.get("__name__", ""), frame.f_code.co_filename
        if module.startswith("ed_deap.libraries."):  # a compiled library has no lines of its own
            outside = f"in {module.rpartition('.')[2]}"
        elif not module.startswith("ed_deap.") and module != "contextlib":
            outside = f"{Path(file).name}, line {line}"
            own = own if _NOT_THE_USERS.search(file) else outside
    return own or outside
