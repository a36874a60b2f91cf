"""The errors and the warning that umtslib raises."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

# Where `warn` sends doubts, inside a `listening` block. Each thread has its own.
_listener: ContextVar["Callable[[ModelWarning], None] | None"] = ContextVar(
    "listener", default=None
)


@dataclass(frozen=True)
class Option:
    """The name of an argument inside a `Message`, so that a program need not parse the text.

    Attributes
    ----------
    name : str
    value : optional
        If given, the option is written as ``name=value``. `...` stands for none, since None is
        a value.
    mark : str
        The quotation mark around a name without a value, which could be read as a plain word.
    """

    name: str
    value: Any = ...
    mark: str = "`"

    def __str__(self) -> str:
        if self.value is ...:
            return f"{self.mark}{self.name}{self.mark}"
        return f"{self.name}={self.value!r}"


class Message(str):
    """A sentence that keeps its `parts`, so that a command can name flags in place of options.

    A part is an `Option`, another `Message`, or anything that `str` can write.
    """

    parts: tuple[object, ...]

    def __new__(cls, *parts: object) -> "Message":
        flat: list[object] = []
        for part in parts:
            flat.extend(part.parts if isinstance(part, Message) else [part])
        words = [str(part) for part in flat]
        if flat and isinstance(flat[0], Option):
            # An option that opens the sentence is its subject, and needs no quotation marks.
            words[0] = str(replace(flat[0], mark=""))
        message = super().__new__(cls, "".join(words))
        message.parts = tuple(flat)
        return message


class InputError(ValueError):
    """An input is not valid.

    The message names the argument, or the file, row and column, and says what is allowed.

    Parameters
    ----------
    *parts : str or Option
        The message, in pieces.
    column : str, optional
        The column of a file that has the invalid value.
    option : str, optional
        The argument that has the invalid value, if no part of the message names it.

    Attributes
    ----------
    option : str or None
        The argument that has the invalid value. If it was not given, it is the first argument that
        the message names.
    column : str or None

    Examples
    --------
    >>> try:
    ...     umtslib.hexagonal(alpha=2)
    ... except umtslib.InputError as error:
    ...     print(error.option)
    alpha
    """

    def __init__(
        self, *parts: object, column: str | None = None, option: str | None = None
    ) -> None:
        self.message = Message(*parts)
        self.column = column
        named = [part.name for part in self.message.parts if isinstance(part, Option)]
        self.option = option or (named[0] if named else None)
        super().__init__(self.message)


class Overloaded(ArithmeticError):
    """The traffic load is so high that `direct`, `state` or `correlated` has no solution.

    Parameters
    ----------
    message : str
        What is wrong. It is kept as the attribute `reason`.
    nodeb : str
        The name of the worst NodeB. It is kept as the attribute `nodeb`.
    advice : str

    Examples
    --------
    >>> try:
    ...     umtslib.direct(umtslib.hexagonal(users_per_nodeb=80))
    ... except umtslib.Overloaded as error:
    ...     print(error.nodeb)
    1
    """

    def __init__(self, message: str, nodeb: str = "", advice: str = "") -> None:
        super().__init__(f"{message} {advice}".strip())
        self.reason = message
        self.nodeb = nodeb


class ModelWarning(UserWarning):
    """A *doubt*: a result was computed, but it may not be reliable.

    The result of a solver lists its doubts in `warnings`.

    Parameters
    ----------
    reason : str
        What is wrong.
    kind : str
        The kind of doubt, such as "near_pole". The manual lists the kinds.
    nodebs : tuple of str
        The names of the NodeBs that the doubt concerns. It is empty for a general doubt.
    advice : str
        What a Python program can do about it. All four parameters are also attributes.

    Examples
    --------
    >>> umtslib.state(umtslib.hexagonal()).warnings[0].kind
    'far_tail'
    """

    def __init__(
        self, reason: str = "", kind: str = "other", nodebs: Iterable[str] = (), advice: str = ""
    ) -> None:
        super().__init__(f"{reason} {advice}".strip())
        self.reason = reason
        self.kind = kind
        self.nodebs = tuple(nodebs)
        self.advice = advice


def warn(doubt: ModelWarning, stacklevel: int = 2) -> None:
    """Raise `doubt` as a Python warning, or hand it to the enclosing `listening`."""
    listener = _listener.get()
    if listener is None:
        warnings.warn(doubt, stacklevel=stacklevel + 1)
    else:
        listener(doubt)


@contextmanager
def listening(listener: Callable[[ModelWarning], None] = lambda doubt: None) -> Iterator[None]:
    """Give the doubts of this thread to `listener`, in place of raising Python warnings.

    Without a listener it only silences them, for a caller that reads them from the results.
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Collect the message of each `ModelWarning` in a list, without raising it or repeating it.

    Yields
    ------
    list of str

    Examples
    --------
    >>> with collected_warnings() as messages:
    ...     result = umtslib.direct(umtslib.hexagonal(tiers=0, alpha=0.9))
    >>> len(messages)
    1
    """
    messages: list[str] = []

    def collect(doubt: ModelWarning) -> None:
        if str(doubt) not in messages:
            messages.append(str(doubt))

    with listening(collect):
        yield messages
