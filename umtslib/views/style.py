"""The look of every figure, and how figures are shown and saved.

A `figure` stays legible under the user's Matplotlib styles, and leaves them as they were. A figure
that is drawn wholly inside ``with own_style():`` looks the same under any of them.
"""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from umtslib.errors import InputError, ModelWarning
from umtslib.saving import spreadsheet_text, write_whole
from umtslib.views._own_style import darken, is_pale, own_style

SCREEN_DPI = 100
PRINT_DPI = 200
_SMALLEST_PERCENTAGE = 1e-3  # a rarer outage reads better as a power of ten

# Okabe and Ito's colours, which colour-blind readers can tell apart. The shapes do the same job in
# grey, and are hollow so that methods which agree do not hide each other.
_METHODS = {  # the label, the colour, the marker and its size
    "monte_carlo": ("Monte Carlo", "#000000", "none", 0.0),
    "direct": ("direct", "#D55E00", "^", 6.5),
    "state": ("state", "#0072B2", "o", 6.5),
    "correlated": ("correlated", "#009E73", "s", 5.5),
    "saddlepoint": ("saddlepoint", "#CC79A7", "D", 5.5),
    "importance_sampling": ("importance sampling", "#E69F00", "x", 6.5),
}
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555"]


def method_style(method: str, **changes: Any) -> dict[str, Any]:
    """Return a method's label, colour and marker as keywords for ``ax.plot``.

    Parameters
    ----------
    method
        The name of a solver, such as ``"direct"`` or ``result.method``.
    **changes
        Line properties to add or replace, by their full names, such as ``linestyle="--"``.

    Returns
    -------
    dict

    Examples
    --------
    >>> method_style("state")["marker"]
    'o'
    """
    if method not in _METHODS:
        raise InputError(f"method must be one of {', '.join(_METHODS)}, not {method!r}.")
    label, colour, marker, size = _METHODS[method]
    return {
        "label": label,
        "color": colour,
        "marker": marker,
        "markersize": size,
        "markerfacecolor": "none",
        "markeredgewidth": 1.2,
        "linestyle": "-" if marker == "none" else "none",
        "linewidth": 1.3,
    } | changes


def quoted(outage: float, doubtful: bool = False) -> str:
    """Format an outage probability with two digits, or with one and "(rough)" if it is doubtful.

    Parameters
    ----------
    outage : float
    doubtful : bool

    Returns
    -------
    str

    Examples
    --------
    >>> quoted(0.0257), quoted(7.3e-6, doubtful=True)
    ('2.6%', '7e-06 (rough)')
    """
    if math.isnan(outage):
        return "no answer"
    digits = 1 if doubtful else 2
    rounded = float(f"{outage:.{digits}g}")
    is_rare = 0 < rounded < _SMALLEST_PERCENTAGE
    text = f"{outage:.{digits - 1}e}" if is_rare else f"{100 * rounded:g}%"
    return f"{text} (rough)" if doubtful else text


def literal(text: object) -> str:
    """Escape a user's text, such as a cell name, so that matplotlib does not read it as maths.

    Parameters
    ----------
    text : object

    Returns
    -------
    str

    Examples
    --------
    >>> fig, ax = figure()
    >>> title = ax.set_title(literal("Cell $1 of $2"))
    """
    return str(text).replace("$", r"\$")


def small_png(image: Image.Image) -> bytes:
    """Encode a picture with 256 colours, which makes a notebook a third of the size."""
    buffer = io.BytesIO()
    rgb = image.convert("RGB")
    with_palette = rgb.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    with_palette.save(buffer, "png")
    return buffer.getvalue()


@contextmanager
def _laid_out(fig: Figure) -> Iterator[None]:
    """Lay a figure out once. Otherwise each ``savefig`` does, and draws it twice to do so."""
    engine = fig.get_layout_engine()
    with own_style():
        if engine is not None:
            engine.execute(fig)
        fig.set_layout_engine(None)
        try:
            yield
        finally:
            fig.set_layout_engine(engine)


class _NotebookFigure(Figure):
    """A figure that pyplot does not know of, so a notebook shows it only when asked to."""

    #: The colour of plain lines in the user's style, if that style is a dark one.
    pale_line_colour: Any = None

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save the figure, in dark ink on white."""
        if self.pale_line_colour is not None:
            darken(self, self.pale_line_colour)
        with own_style():
            super().savefig(*arguments, **options)

    def __repr__(self) -> str:
        return "<Figure>"

    def _ipython_display_(self) -> None:
        buffer = io.BytesIO()
        with _laid_out(self):
            self.savefig(buffer, format="png", dpi=SCREEN_DPI, pil_kwargs={"compress_level": 0})
        display({"image/png": small_png(Image.open(buffer)), "text/plain": repr(self)}, raw=True)


def restart_colours(ax: Axes) -> None:
    """Make the next curve without a colour of its own take the first colour."""
    ax.set_prop_cycle(color=_COLOURS)


def figure(
    panels: int | tuple[int, int] = 1, *, size: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, Any]:
    """Make a figure that is suitable for printing.

    To show it, make it the last line of a notebook cell. It is white, and it stays legible under
    any Matplotlib style, including a dark one.

    Parameters
    ----------
    panels
        The number of panels side by side, or ``(rows, columns)``.
    size
        Width and height in inches.
    **options
        Passed to ``Figure.subplots``, such as ``sharex`` or ``height_ratios``.

    Returns
    -------
    figure, axes
        As from ``pyplot.subplots``.

    Examples
    --------
    >>> fig, (left, right) = figure(2, size=(9, 3))
    >>> lines = left.plot([1, 2, 4])
    """
    rows, columns = (1, panels) if isinstance(panels, int) else panels
    if rows < 1 or columns < 1:
        raise InputError(f"panels must be 1 or more, or (rows, columns), not {panels!r}.")
    size = size or (6.8 if columns == 1 else 9.0, 1.2 + 2.5 * rows)
    with own_style():
        fig = _NotebookFigure(figsize=size, dpi=SCREEN_DPI, layout="constrained")
        FigureCanvasAgg(fig)
        axes = fig.subplots(rows, columns, **options)
        for ax in fig.axes:
            restart_colours(ax)
            ax.xaxis.zorder = ax.yaxis.zorder = -1  # the grid goes under everything, images too
            ax.grid(color="0.9", linewidth=0.6)
            if ax.name == "rectilinear":
                ax.spines[["top", "right"]].set_visible(False)
    if is_pale(rcParams["text.color"]):
        fig.pale_line_colour = rcParams["lines.color"]
    return fig, axes


def save(
    figure: Figure, table: pd.DataFrame | Mapping[str, Any], out_dir: str | Path, name: str
) -> None:
    """Write ``name.png``, ``name.pdf`` and ``name.csv``.

    The same figure always gives the same bytes.

    Parameters
    ----------
    figure
        The figure.
    table
        The numbers in the figure, as a data frame or as a dict of columns. An index is written if
        it has a name.
    out_dir
        The folder, which is created if necessary. With ``""`` nothing is written.
    name
        The file name without a suffix.

    Examples
    --------
    >>> fig, ax = figure()
    >>> save(fig, {"users": [10, 20], "mean_w": [2.2, 2.4]}, "results", "power")
    """
    if out_dir == "":
        return
    png = io.BytesIO()
    pdf = io.BytesIO()
    with _laid_out(figure):
        figure.savefig(png, format="png", dpi=PRINT_DPI, metadata={"Software": None})
        undated = dict.fromkeys(["CreationDate", "Creator", "Producer"])
        figure.savefig(pdf, format="pdf", dpi=PRINT_DPI, metadata=undated)
    csv = csv_text(table)
    write_whole(
        Path(out_dir),
        {f"{name}.png": png.getvalue(), f"{name}.pdf": pdf.getvalue(), f"{name}.csv": csv},
    )


def csv_text(table: pd.DataFrame | Mapping[str, Any]) -> str:
    """Return a table as CSV, to six digits. A spreadsheet will run no cell as a formula."""
    frame = pd.DataFrame(table)
    if any(frame.index.names):
        frame = frame.reset_index()
    frame = frame.map(spreadsheet_text).rename(columns=spreadsheet_text)
    return frame.to_csv(index=False, float_format="%.6g", lineterminator="\n")


def plain_warnings() -> None:
    """From now on print each `ModelWarning` as a sentence, without a file name or a line of code.

    Other warnings are shown as before. Call this in a notebook's import cell.

    Examples
    --------
    >>> plain_warnings()
    """
    previous = warnings.formatwarning

    def as_sentence(message: Any, category: type[Warning], *where: Any, **more: Any) -> str:
        if issubclass(category, ModelWarning):
            return f"ModelWarning: {message}\n"
        return previous(message, category, *where, **more)

    if previous.__module__ != __name__:
        warnings.formatwarning = as_sentence
    # By default Python shows a warning once, so a cell that is run again would lose it.
    warnings.simplefilter("always", ModelWarning)
