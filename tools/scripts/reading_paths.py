"""The links at the end of each notebook, made from the table of reading paths in notebook 00.

`refresh.py` writes them into the cell that begins with `HEADING`.
"""

import re
from collections import defaultdict
from pathlib import Path

from nbformat import NotebookNode

from umtslib.commands._running import notebooks

HEADING = "## Where to go next"
_HEADER = "| Your [reading path](00_start_here.ipynb#Reading-paths) | Read next |"
_IN_ORDER = "All the notebooks in order"
_LINK = re.compile(r"\]\((\d\d_\w+\.ipynb)\)")

#: The steps of a path. Each has the file name of a notebook, or of several to choose from.
Steps = list[list[str]]


def read_paths() -> dict[str, Steps]:
    """Return the steps of each path by its name. In the table, commas separate the steps."""
    shipped = notebooks.all_shipped()
    text = "\n".join(cell.source for cell in notebooks.read(shipped[0]).cells)
    section = text.split("## Reading paths")[1].split("\n#")[0]
    rows = [line.split("|") for line in section.splitlines() if line.startswith("|")]
    paths = {}
    for _, name, steps, *_ in rows[2:]:  # after the header and its rule
        paths[name.strip()] = [_LINK.findall(step) for step in steps.split(",")]
    return paths | {_IN_ORDER: [[path.name] for path in shipped]}


def _link(name: str) -> str:
    first_line = notebooks.read(notebooks.find(name[:2])).cells[0].source.splitlines()[0]
    return f"[{first_line.removeprefix('# ')}]({name})"


def next_steps(name: str) -> str:
    """Return the Markdown that ends the notebook with this file name."""
    paths_by_advice = defaultdict(list)
    for path, steps in read_paths().items():
        for step, following in zip(steps, [*steps[1:], []], strict=True):
            if name in step:
                advice = " or ".join(map(_link, following)) or "You have reached the end."
                paths_by_advice[advice].append(path)
    rows = [f"| {' · '.join(paths)} | {advice} |" for advice, paths in paths_by_advice.items()]
    return "\n".join([HEADING, "", _HEADER, "|---|---|", *rows])


def write_next_steps(notebook: NotebookNode, path: Path) -> None:
    """Bring the notebook's cell of next steps up to date, if it has one."""
    for cell in notebook.cells:
        if cell.source.startswith(HEADING):
            cell.source = next_steps(path.name)
