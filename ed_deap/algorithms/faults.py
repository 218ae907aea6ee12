"""What goes wrong in a user's algorithm, told with their own file and line."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from ed_deap.core.errors import InputError, OperatorError
from ed_deap.core.faults import place_of


@contextlib.contextmanager
def blamed_on(name: str) -> Iterator[None]:
    """Reword an exception so that it names the algorithm. A fault in our own code keeps its traceback."""
    try:
        yield
    except OperatorError:
        raise
    except Exception as error:
        if not (place := place_of(error)):
            raise
        if isinstance(error, InputError):
            raise InputError(f"{name} ({place}): {error}") from error
        raise OperatorError(
            f"{name} raised {type(error).__name__}: {str(error).strip()} ({place})."
        ) from error
