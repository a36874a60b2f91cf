"""Fixtures that several folders of tests share."""

from pathlib import Path

import nbformat
import pytest


@pytest.fixture
def make_notebook(tmp_path):
    """Return a function that writes a notebook: a `parameters` cell, then code or ready cells."""

    def make(parameters: str, *cells, name: str = "small.ipynb") -> Path:
        notebook = nbformat.v4.new_notebook()
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
        notebook.cells = [
            nbformat.v4.new_code_cell(parameters, metadata={"tags": ["parameters"]}),
            *(nbformat.v4.new_code_cell(c) if isinstance(c, str) else c for c in cells),
        ]
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, path)
        return path

    return make
