"""The places for the answers on a sheet: how they are written, and how they are read back."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

#: The header of the table of answers, with the rows under it.
TABLE = re.compile(
    r"^[ |]*Question *\| *Answer *\| *Unit[ |]*$(\n.*\|.*)*", re.IGNORECASE | re.MULTILINE
)
#: What an answer in words stands after.
WORDS = re.compile(r"^\*\*Question ([^*\n]+):\*\*", re.MULTILINE)
#: The line that says whose sheet it is.
OWNER = re.compile(r"For student (`+) (.{1,300}?) \1(?!`)")

_ROW = re.compile(r"\|?([^|]*)\|")  # up to the end of its label
# A label in a line of text: "3a: 5 W" or "3(a) = 5 W" anywhere, and "Question 5: Because" or
# "5. Because" at its start.
_NAMED = re.compile(r"(?:^Question |^|\s(?=\d+\(?[a-z]))(\d+\(?[a-z]?\)?) ?(?:[:=]|\. )")


class Row(NamedTuple):
    """A row of the key, as text."""

    question: str
    answer: str
    unit: str
    tolerance: str

    @property
    def is_numeric(self) -> bool:
        """Whether a program can mark it. The teacher marks any other answer, which is in words."""
        try:
            return math.isfinite(float(self.answer) + float(self.tolerance or 0))
        except ValueError:
            return False


def owner_line(student: str) -> str:
    """Return Markdown that shows the id unchanged, as code between enough backticks."""
    longest = max(map(len, re.findall("`+", student)), default=0)
    fence = "`" * (longest + 1)
    return f"For student {fence} {student} {fence}"


def table(key: list[Row]) -> str:
    """Return the table for the numeric answers, with none filled in."""
    rows = [f"| {row.question} | | {row.unit} |" for row in key if row.is_numeric]
    return "\n".join(["| Question | Answer | Unit |", "|---|---|---|", *rows])


def words_line(question: str) -> str:
    """Return the line after which a student writes an answer in words."""
    return f"**Question {question}:**"


def opens(text: str, question: str) -> bool:
    """Tell whether a text begins with a question's label, as in ``## 5.`` or ``**5.**``."""
    return bool(re.match(rf"[#* ]*(Question )?{re.escape(question)}[.:)](?!\d)", text))


def typed(lines: Iterable[str], key: list[Row], printed: set[str]) -> dict[str, list[str]]:
    """Return what a student wrote for each question. `printed` has the lines that we wrote.

    A question gets the rest of its rows in a table of answers, and of any line under that table
    which names it. A question in words also gets the lines that were added under it.
    """
    by_label = {_bare(row.question): row.question for row in key}
    in_words = [row.question for row in key if not row.is_numeric]
    found = defaultdict(list)
    is_past_header, question = False, None
    for line in lines:
        named = _ROW.match(line) or (None if question else _NAMED.search(line))
        if TABLE.match(line):
            is_past_header, question = True, None
        elif marker := WORDS.match(line):
            question = marker[1] if marker[1] in in_words else None
            found[question or ""].append(line[marker.end() :])
        elif is_past_header and named and (label := by_label.get(_bare(named[1]))):
            found[label].append(line[named.end() :])
            question = label if label in in_words else None
        elif line not in printed:
            found[question or ""].append(line)
        elif line.startswith("## "):  # the next part of the sheet
            is_past_header = False
            question = next((each for each in in_words if opens(line, each)), None)
    return found


def _bare(label: str) -> str:
    """Return a label without what students add to it, so that ``**1(A)**`` is ``1a``."""
    return re.sub(r"[*() ]", "", label).casefold()
