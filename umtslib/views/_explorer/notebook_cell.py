"""An explorer in its notebook cell: shown, told when the kernel is busy, and closed by a rerun."""

from __future__ import annotations

import html
from collections.abc import Callable
from importlib import resources
from typing import Any, NamedTuple

from IPython import get_ipython
from IPython.display import display

# An explorer is three outputs: these rules, the widget, and a still picture. A saved widget is dead
# without its kernel, so the rules show the widget while it lives, and the picture after that.
_RULES = """<style>
.jp-OutputArea-child:has(.umtslib-rules),
.jp-OutputArea-child:has(.umtslib-rules) + :not(:has(.umtslib-explorer)),
.jp-OutputArea-child:has(.umtslib-rules) + :has(.umtslib-explorer) + * { display: none }
</style>"""
_SCRIPT = "".join(
    (resources.files(__package__) / name).read_text(encoding="utf-8")
    for name in ("screen_reader.js", "lost_kernel.js")
)
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
_LIVE = {"umtslib": "live"}  # marks the outputs that are left out of a stored notebook


class _Registered(NamedTuple):
    """One explorer: the id of the cell's run that made it, and what can be done to it."""

    run_id: str
    close: Callable[[], None]
    set_busy: Callable[[bool], None]


_BY_CELL: dict[str, list[_Registered]] = {}


def show(widget: Any, still: dict[str, Any], alt: str) -> None:
    """Display the widget, if there is one, and the MIME bundle `still` that stands in for it."""
    if widget is not None:
        marker = f'<span class="umtslib-rules" data-words="{html.escape(alt)}"></span>'
        rules = f"{_RULES}{marker}<script>{_SCRIPT}</script>"
        display({"text/html": rules}, raw=True, metadata=_LIVE)
        display({_WIDGET_VIEW: widget.get_view_spec(), "text/plain": ""}, raw=True, metadata=_LIVE)
    display(still, raw=True)


def alt_text() -> str:
    """Return the metadata ``alt`` of the running cell, which JupyterLab sends along, or ""."""
    return str(_request().get("metadata", {}).get("alt", ""))


def register(close: Callable[[], None], set_busy: Callable[[bool], None]) -> None:
    """Note a new explorer of the running cell, and close those from the cell's last run.

    ipywidgets would keep those for ever. `set_busy` is called whenever any cell starts or ends.
    """
    request = _request()
    cell = request.get("metadata", {}).get("cellId") or request.get("content", {}).get("code")
    if not cell:
        return
    if not _BY_CELL:
        shell: Any = get_ipython()
        shell.events.register("pre_run_cell", lambda _: _set_busy(True))
        shell.events.register("post_run_cell", lambda _: _set_busy(False))
    run_id = request["header"]["msg_id"]
    explorers = _BY_CELL.setdefault(cell, [])
    while explorers and explorers[-1].run_id != run_id:
        explorers.pop().close()
    explorers.append(_Registered(run_id, close, set_busy))


def _request() -> dict[str, Any]:
    """Return the Jupyter message that the kernel is handling, or {} outside a kernel."""
    return getattr(get_ipython(), "parent_header", None) or {}


def _set_busy(busy: bool) -> None:
    for explorers in _BY_CELL.values():
        for explorer in explorers:
            explorer.set_busy(busy)
