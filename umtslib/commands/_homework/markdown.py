"""What a cell shows, as one Markdown cell that carries its own pictures."""

import base64
import mimetypes
import re
from pathlib import Path
from urllib.parse import unquote

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from umtslib.errors import InputError

_PICTURES = ("image/png", "image/jpeg", "image/gif", "image/svg+xml")
# The address of a picture, in Markdown or in HTML
_ADDRESS = re.compile(r"""(!\[[^\]]*\]\(|<img\s[^>]*src=["'])([^)"'\s]+)""")
_STYLE = re.compile(r"<style.*?</style>", re.DOTALL)

Attachments = dict[str, dict[str, str]]  # by name, and then by type


def as_markdown(cell: NotebookNode, folder: Path) -> NotebookNode:
    """Return a cell's text or, for a code cell, its Markdown, pictures, tables and formulas.

    What code prints is left out. The files of pictures are looked for in `folder`.
    """
    attachments: Attachments = dict(cell.get("attachments", {}))
    text = cell.source
    if cell.cell_type == "code":
        shown = [_shown(output.get("data", {}), attachments) for output in cell.outputs]
        text = "\n\n".join(filter(None, shown)).strip()
        if not text:
            number = cell.execution_count
            raise InputError(f"cell {number} is tagged question, but shows no Markdown")

    def attach_file(match: re.Match[str]) -> str:
        address = unquote(match[2])
        kind = mimetypes.guess_type(address)[0]
        if kind not in _PICTURES or ":" in address or not (folder / address).is_file():
            return match[0]
        content = base64.b64encode((folder / address).read_bytes()).decode()
        return match[1] + _attach(attachments, kind, content)

    made = new_markdown_cell(_ADDRESS.sub(attach_file, text))
    linked = unquote(made.source)
    if used := {name: data for name, data in attachments.items() if f"attachment:{name}" in linked}:
        made.attachments = used
    return made


def _shown(data: dict[str, str], attachments: Attachments) -> str:
    """Return one output as Markdown, or nothing if it is plain text."""
    if text := data.get("text/markdown") or data.get("text/latex"):
        return text
    for kind in filter(data.get, _PICTURES):
        is_text = kind == "image/svg+xml"  # in an output, but not in an attachment
        content = base64.b64encode(data[kind].encode()).decode() if is_text else data[kind]
        return f"![A picture for this question]({_attach(attachments, kind, content)})"
    # After a blank line, Markdown would take the indented HTML of a table for code.
    return re.sub(r"\n\s*", "\n", _STYLE.sub("", data.get("text/html", "")))


def _attach(attachments: Attachments, kind: str, content: str) -> str:
    """Add a picture in base 64, and return its address."""
    name = f"picture-{len(attachments) + 1}{mimetypes.guess_extension(kind)}"
    attachments[name] = {kind: content}
    return f"attachment:{name}"
