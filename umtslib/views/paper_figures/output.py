"""The figures of one notebook: drawn in one style, beside the reader's points, and saved."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from umtslib.network import Scenario, checks
from umtslib.paper.comparison import Comparison
from umtslib.paper.description import describe
from umtslib.paper.points import QUANTITIES, Point, differences, read_points
from umtslib.paper.verdicts import Verdicts
from umtslib.reading import FilePath
from umtslib.saving import write_whole
from umtslib.views.paper_figures import figures, networks, print_layout
from umtslib.views.paper_figures.captions import Drawn
from umtslib.views.style import csv_text, save

_NETWORKS = {"1": networks.figure_1, "2a": networks.figure_2a, "2b": networks.figure_2b}
_WORDS = {"mean_w": "Mean power", "std_w": "Standard deviation", "outage": "Outage probability"}


class Output:
    """Draws the paper's figures by number, and writes their files.

    Parameters
    ----------
    out_dir
        The folder for each figure's PNG, PDF and CSV. With ``""`` nothing is written.
    figure_width_in
        The width of every figure, from 3 to 30 inches. By default each has its usual width.
    figure_style
        "full", or "bare" for no title, caption or difference panel.
    points
        A CSV file of points that you took from the printed figures, or ``""``.
    outage_scale
        "linear" or "log", for Figure 5.

    Attributes
    ----------
    tables : dict
        The numbers of each figure drawn so far, by its number.

    Examples
    --------
    >>> output = Output("results", figure_style="bare")
    >>> fig = output.network("1", umtslib.paper.scenario_1())
    >>> len(output.tables["1"])
    19
    """

    def __init__(
        self,
        out_dir: str | Path = "",
        figure_width_in: float | None = None,
        figure_style: str = "full",
        points: FilePath = "",
        outage_scale: str = "linear",
    ) -> None:
        checks.one_of("figure_style", figure_style, print_layout.STYLES)
        checks.one_of("outage_scale", outage_scale, figures.SCALES)
        self.tables: dict[str, pd.DataFrame] = {}
        self._out_dir = out_dir
        self._look: dict[str, Any] = {"width_in": figure_width_in, "style": figure_style}
        self._scale = outage_scale
        self._points = read_points(points) if points else []
        self._differences: dict[str, pd.DataFrame] = {}

    def network(self, number: str, scenario: Scenario) -> Figure:
        """Draw Figure "1", "2a" or "2b"."""
        checks.one_of("number", number, _NETWORKS)
        return self._saved(number, _NETWORKS[number](scenario, **self._look))

    def by_nodeb(self, number: str, run: Comparison) -> Figure:
        """Draw Figure "3a", "3b", "4a", "4b" or "5a"."""
        checks.one_of("number", number, [each for each in QUANTITIES if each != "5b"])
        quantity = QUANTITIES[number]
        title = f"Figure {number}. {_WORDS[quantity]} in {describe(run.scenario).name}"
        points = self._at_nodebs(number, run)
        drawn = figures.by_nodeb(
            run, quantity, title, scale=self._scale, points=points, **self._look
        )
        return self._saved(number, drawn)

    def figure_3(self, run: Comparison) -> Figure:
        """Draw both halves of Figure 3 in one picture."""
        halves = [self._at_nodebs(number, run) for number in ("3a", "3b")]
        found = [half for half in halves if half is not None]
        points = pd.concat(found) if found else None
        return self._saved("3", figures.figure_3(run, points=points, **self._look))

    def figure_5b(
        self, run_at: Callable[[float], Comparison], loads: Sequence[float], nodeb: str
    ) -> Figure:
        """Draw Figure 5b. `run_at(users)` gives the run at a load, also at that of each point."""

        def ours_at(point: Point) -> tuple[float, pd.Series]:
            return point.load, run_at(point.load).table("outage").loc[nodeb]

        by_load = {users: run_at(users) for users in loads}
        points = self._compared("5b", ours_at)
        drawn = figures.figure_5b(
            by_load, nodeb=nodeb, scale=self._scale, points=points, **self._look
        )
        return self._saved("5b", drawn)

    def verdicts(self, verdicts: Verdicts) -> Verdicts:
        """Write verdicts.csv, print the count of the verdicts, and return them for display."""
        if self._out_dir != "":
            text = csv_text(verdicts.to_frame())
            write_whole(Path(self._out_dir), {"verdicts.csv": text}, "utf-8-sig")
        print(verdicts.summary())
        return verdicts

    def differences(self) -> pd.DataFrame | None:
        """Return the reader's points on the figures drawn so far, each beside our result."""
        if not self._differences:
            print("No points were given for these figures.")
            return None
        return pd.concat(self._differences.values(), ignore_index=True)

    def _at_nodebs(self, number: str, run: Comparison) -> pd.DataFrame | None:
        table = run.table(QUANTITIES[number])

        def ours_at(point: Point) -> tuple[str, pd.Series]:
            nodeb = point.nodeb(run.scenario.sites.names)
            return nodeb, table.loc[nodeb]

        return self._compared(number, ours_at)

    def _compared(self, number: str, ours_at: Callable[[Point], Any]) -> pd.DataFrame | None:
        """Return the differences of one figure's points, if it has any, and keep them."""
        points = [point for point in self._points if point.figure == number]
        if points:
            self._differences[number] = differences(points, ours_at)
        return self._differences.get(number)

    def _saved(self, number: str, drawn: Drawn) -> Figure:
        fig, table = drawn
        self.tables[number] = table
        save(fig, table, self._out_dir, f"figure_{number}")
        if number in self._differences and self._out_dir != "":
            # This file may be read alone too, so it names the network of our numbers.
            about = table.filter(["scenario", "differs_from_paper", "nodeb"]).iloc[0]
            text = csv_text(self._differences[number].assign(**about))
            write_whole(Path(self._out_dir), {f"figure_{number}_differences.csv": text})
        return fig
