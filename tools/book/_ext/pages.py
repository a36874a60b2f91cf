"""Adapt the notebooks and the manual, which are written for JupyterLab and GitHub, to the book."""

import re
from pathlib import Path

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging


def github_anchor(heading: str) -> str:
    """Return a heading's anchor on GitHub and in the book. JupyterLab keeps its case and commas."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _links(text: str) -> str:
    text = re.sub(r'<a id="[^"]*"></a>\n\n(?=#)', "", text)  # only JupyterLab needs these
    text = re.sub(r"(\]\((?!http)[^)#]*#)([^)]*)", lambda m: m[1] + github_anchor(m[2]), text)
    return re.sub(r"\]\((\.\./)?umtslib/paper/equations\.py\)", "](/book/equations.md)", text)


def _adapt(app: Sphinx, name: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(name))
    if path.suffix == ".md":
        source[0] = _links(source[0])
    elif path.suffix == ".ipynb":
        notebook = nbformat.reads(source[0], as_version=4)
        for cell in notebook.cells:
            # That tag says what a report leaves out.
            cell.metadata.tags = [t for t in cell.metadata.get("tags", []) if t != "remove-cell"]
            if cell.cell_type == "markdown":
                cell.source = _links(cell.source)
            if "alt" in cell.metadata:
                cell.metadata.mystnb = {"image": {"alt": cell.metadata.alt}}
        source[0] = nbformat.writes(notebook)


def _check_pictures(app: Sphinx, tree: nodes.document, name: str) -> None:
    for image in tree.findall(nodes.image):
        if not image.get("alt"):
            logging.getLogger(__name__).warning("a picture has no alt text", location=image)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _adapt)
    app.connect("doctree-resolved", _check_pictures)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
