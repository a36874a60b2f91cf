"""An explorer's life on a notebook's page: shown, told when the kernel is busy, and replaced."""

from __future__ import annotations

import html
from importlib import resources
from typing import TYPE_CHECKING, Any

from IPython import get_ipython
from IPython.display import display

if TYPE_CHECKING:
    from umtslib.views.explorer import Explorer

# An explorer is three outputs: these rules, the widget, and a still picture. A saved widget is dead
# without its kernel, so the rules show the widget while it lives, and the picture after that.
_RULES = """<style>
.jp-OutputArea-child:has(.umtslib-rules),
.jp-OutputArea-child:has(.umtslib-rules) + :not(:has(.umtslib-explorer)),
.jp-OutputArea-child:has(.umtslib-rules) + :has(.umtslib-explorer) + * { display: none }
</style>"""
_NAMES = (resources.files(__package__) / "names.js").read_text(encoding="utf-8")
_LIVE = {"umtslib": "live"}  # marks the outputs that are left out of a stored notebook

# For each notebook cell, its latest run and the explorers which that run made.
_CELLS: dict[str, tuple[str, list[Explorer]]] = {}


def show(widget: Any, still: dict[str, Any], alt: str) -> None:
    """Display the widget, if there is one, and the `still` bundle that stands in for it."""
    if widget is not None:
        marker = f'<span class="umtslib-rules" data-words="{html.escape(alt)}"></span>'
        display(
            {"text/html": f"{_RULES}{marker}<script>{_NAMES}</script>"}, raw=True, metadata=_LIVE
        )
        live = widget._repr_mimebundle_() | {"text/plain": ""}
        display(live, raw=True, metadata=_LIVE)
    display(still, raw=True)


def cell_alt() -> str:
    """Return the metadata ``alt`` of the running cell, which JupyterLab sends along, or ""."""
    return str(_request().get("metadata", {}).get("alt", ""))


def register(explorer: Explorer) -> None:
    """Close the explorers from the last run of this cell, which ipywidgets would keep for ever."""
    shell: Any = get_ipython()
    request = _request()
    cell = request.get("metadata", {}).get("cellId") or request.get("content", {}).get("code")
    if not cell:
        return
    if not _CELLS:
        shell.events.register("pre_run_cell", lambda _: _set_busy(True))
        shell.events.register("post_run_cell", lambda _: _set_busy(False))
    run = request["header"]["msg_id"]
    last_run, explorers = _CELLS.get(cell, (run, []))
    if last_run != run:
        while explorers:
            explorers.pop().close()
    _CELLS[cell] = run, [*explorers, explorer]


def _request() -> dict[str, Any]:
    return getattr(get_ipython(), "parent_header", None) or {}


def _set_busy(busy: bool) -> None:
    for _, explorers in _CELLS.values():
        for explorer in explorers:
            explorer._board.set_busy(busy)
