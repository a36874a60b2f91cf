"""Make a notebook read as a chapter: no words for JupyterLab alone, and its set-up folded.

A notebook marks words that are true only in JupyterLab as ``<span class="lab-only">words</span>``,
and hides words for the book alone in a comment, ``<!-- book: words -->``. Paper has neither.
"""

import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx

LAB_ONLY = re.compile(r' ?<span class="lab-only">.*?</span>', re.DOTALL)
BOOK_ONLY = re.compile(r"<!-- book:\s(.*?)\s-->", re.DOTALL)
_CHECKS = re.compile(r"```python.*?```", re.DOTALL)  # they hold an outcome's numbers true
_PARAMETERS = (
    "````{{container}} on-paper\nThis chapter uses these values:\n```python\n{}\n```\n````"
)
_PROMPTS = {
    "code_prompt_show": "Show the imports and parameters",
    "code_prompt_hide": "Hide the imports and parameters",
}


def _on_screen(comment: re.Match[str]) -> str:
    if "\n\n" in comment[1]:  # several paragraphs
        return f"````{{container}} on-screen\n{comment[1]}\n````\n"
    return f'<span class="on-screen">{comment[1]}</span>'


def for_the_book(markdown: str) -> str:
    """Return a Markdown cell's text as the book has it."""
    return BOOK_ONLY.sub(_on_screen, LAB_ONLY.sub("", markdown))


def fold_set_up(notebook: NotebookNode) -> None:
    """Join the code cells up to the parameters into one, and fold it and any tagged "setup"."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for count, cell in enumerate(code, start=1):
        tags = cell.metadata.get("tags", [])
        if "setup" in tags:
            tags.append("hide-input")
        if "parameters" in tags:
            on_paper = new_markdown_cell(_PARAMETERS.format(cell.source))
            notebook.cells.insert(notebook.cells.index(cell), on_paper)
            cell.source = "\n\n".join(each.source for each in code[:count])
            cell.metadata.tags = ["hide-cell"]
            cell.metadata.mystnb = _PROMPTS
            for joined in code[: count - 1]:
                joined.metadata.tags = ["remove-cell"]


def _adapt(app: Sphinx, name: str, source: list[str]) -> None:
    if Path(app.env.doc2path(name)).suffix == ".ipynb":
        notebook = nbformat.reads(source[0], as_version=4)
        fold_set_up(notebook)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = for_the_book(cell.source)
            if "outcome" in cell.metadata.get("tags", []):
                cell.source = _CHECKS.sub("", cell.source)
        source[0] = nbformat.writes(notebook)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _adapt, priority=600)  # after `pages`, which resets the tags
    return {"parallel_read_safe": True, "parallel_write_safe": True}
