"""Numbers as words, and HTML. Every piece of text is escaped on its way in."""

import html
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, repr=False)
class Html:
    """A finished piece of HTML. A notebook shows it if it is the last value of a cell."""

    text: str

    def __repr__(self) -> str:
        return "<Part of a report>"

    def _repr_html_(self) -> str:
        # The classes stop a name with dollar signs from being typeset as mathematics.
        style = "overflow-wrap: break-word"
        return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{self.text}</div>'


def number(value: float, digits: int = 3) -> str:
    """Write a number to a few significant digits, with no exponent."""
    rounded = float(f"{value:.{digits}g}")
    if abs(rounded) >= 1000:
        return f"{rounded:,.0f}"
    return np.format_float_positional(rounded, trim="-")


def percent(share: float, digits: int = 2) -> str:
    """Write a probability as a percentage."""
    return "< 0.00000001%" if 0 < share < 1e-10 else f"{number(100 * share, digits)}%"


def escaped(value: object) -> str:
    """Return text as HTML. What is `Html` already stays as it is."""
    return value.text if isinstance(value, Html) else html.escape(str(value))


def cell_name(name: str, tag: str = "b") -> str:
    # Isolated, so that a right-to-left name cannot reorder the sentence around it.
    return f'<{tag} dir="auto" style="overflow-wrap: anywhere">{escaped(name)}</{tag}>'


def with_remark(main: object, remark: str) -> Html:
    """Return a table's cell with a line of small print under it, which saves a column."""
    return Html(f'{escaped(main)}<br><small style="opacity: 0.75">{escaped(remark)}</small>')


def _sentence(text: str) -> str:
    """Escape a sentence, and set a word in backticks as code, as Markdown does."""
    return re.sub(r"(?<!\S)(\(?)`([-a-z_]+)`", r"\1<code>\2</code>", escaped(text))


def paragraph(text: str) -> str:
    return f"<p>{_sentence(text)}</p>"


def bullets(items: Iterable[str]) -> str:
    lines = "".join(f"<li>{_sentence(item)}</li>" for item in items)
    return f'<ul style="margin: 0.3em 0">{lines}</ul>'


def box(inner: str, colour: str) -> str:
    look = f"border-left: 4px solid {colour}; background: {colour}18; padding: 0.7em 1em"
    return f'<div style="{look}; margin: 0.6em 0">{inner}</div>'


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        inner = "".join(f'<{tag} style="text-align: left">{escaped(c)}</{tag}>' for c in cells)
        return f"<tr>{inner}</tr>\n"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', head)}</thead><tbody>{body}</tbody></table>"
