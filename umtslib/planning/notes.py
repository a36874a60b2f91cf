"""The record of what a reader merged, dropped and assumed, and of the questions that it has."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from umtslib.errors import InputError, Message

#: The advice for an error that no option can resolve.
IN_PANDAS = (
    "To rename or split columns, or to join or pivot tables, use pandas first. read_network also "
    "accepts a DataFrame, as notebook 11 shows."
)


class ColumnRead(NamedTuple):
    """Which column has a role. It is shown as a note, and as a row of the report's table."""

    role: str
    column: str
    unit: str
    first_values: str

    def __str__(self) -> str:
        unit = f" ({self.unit})" if self.unit else ""
        return f"Column {self.column!r} gives {self.role}{unit}: {self.first_values}."


class MeasuredLoad(float):
    """The users per NodeB that the files state. The report finds it among the parts of a note."""

    def __str__(self) -> str:
        return f"{self:.3g}"


@dataclass
class Notes:
    """The `sentences` for `Scenario.notes`, the `doubts` that become warnings, and `questions`.

    A question concerns something that the file leaves unclear and that would change the result. The
    reader continues after a question only so that it can report all the questions together.
    """

    sentences: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    questions: list[InputError] = field(default_factory=list)

    def say(self, *parts: object, doubtful: bool = False) -> None:
        """Record a fact, given as the parts of a `Message`."""
        self.sentences.append(Message(*parts))
        if doubtful:
            self.doubts.append(self.sentences[-1])

    def ask(self, *parts: object, column: str | None = None) -> None:
        """Record a question, with the options that would settle it."""
        self.questions.append(InputError(*parts, column=column))


class OpenQuestions(InputError):
    """The error that holds a reader's questions. Its `notes` say how much of the files was read."""

    notes: Notes


@contextmanager
def taking_notes() -> Iterator[Notes]:
    """Yield empty notes. At the end, raise their questions and any `InputError` as one error."""
    notes = Notes()
    try:
        yield notes
    except InputError as error:
        notes.questions.insert(0, error)
    if notes.questions:
        first, *others = notes.questions
        more = (Message("\n", question.message) for question in others)
        joined = OpenQuestions(first.message, *more, column=first.column, option=first.option)
        joined.notes = notes
        raise joined from first.__cause__


def columns_and_sentences(notes: Iterable[str]) -> tuple[list[ColumnRead], list[str]]:
    """Sort notes into the columns that were read, and all others."""
    columns = []
    sentences = []
    for note in notes:
        if isinstance(note, Message) and isinstance(note.parts[0], ColumnRead):
            columns.append(note.parts[0])
        else:
            sentences.append(note)
    return columns, sentences


def measured_load(notes: Iterable[str]) -> float | None:
    """Return the `MeasuredLoad` among a scenario's notes, if there is one."""
    parts = (part for note in notes if isinstance(note, Message) for part in note.parts)
    return next((float(part) for part in parts if isinstance(part, MeasuredLoad)), None)


def some(items: Iterable[object], most: int = 5) -> str:
    """List the first few items, and say how many more there are."""
    texts = [str(item)[:120] for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def count(number: int, noun: str) -> str:
    """Return '1 row' or '2 rows'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def span(values: Any, digits: int) -> str:
    """Write the range of some values: '62 to 1250', or one number if they agree."""
    low, high = (float(f"{end:.{digits}g}") for end in (np.nanmin(values), np.nanmax(values)))
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"
