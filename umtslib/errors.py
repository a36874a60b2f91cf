"""The errors and the warning that umtslib raises."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)


class InputError(ValueError):
    """Bad input. The message names the field, or the file, row and column, and what would do."""


class Overloaded(ArithmeticError):
    """The load is too high for a moment method to have a solution.

    Attributes
    ----------
    nodeb
        Name of the worst NodeB.
    """

    def __init__(self, message: str, nodeb: str = "") -> None:
        super().__init__(message)
        self.nodeb = nodeb


class ModelWarning(UserWarning):
    """An answer was given, but it is doubtful. The message says why."""


def warn(message: str, stacklevel: int = 2) -> None:
    """Raise a `ModelWarning`, or hand it to the enclosing `collected_warnings`."""
    if (collector := _collector.get()) is None:
        warnings.warn(message, ModelWarning, stacklevel=stacklevel + 1)
    elif message not in collector:
        collector.append(message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather the messages of `warn`. Unlike `warnings.catch_warnings`, it is safe in threads."""
    messages: list[str] = []
    token = _collector.set(messages)
    try:
        yield messages
    finally:
        _collector.reset(token)
