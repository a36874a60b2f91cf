"""From the rows of a sites table to `Sites`: their positions, merging, and names."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage

from umtslib.errors import InputError, Message, Option
from umtslib.network import Sites, size_limits
from umtslib.planning.azimuths import read_azimuths
from umtslib.planning.geo.coordinates import WGS84, LocalGrid, describe
from umtslib.planning.geo.positions import Circle, read_positions
from umtslib.planning.notes import Notes, count, some
from umtslib.planning.on_the_air import on_the_air
from umtslib.planning.radio_columns import CellValues, read_radio_columns
from umtslib.planning.row_filters import ask_about_mixtures, ask_about_times, kept_by
from umtslib.planning.tables import numerals
from umtslib.planning.tables.sectors import one_row_each
from umtslib.planning.tables.table import Table

MAX_POSITIONS = 10_000  # before merging, which compares every pair
_ROUNDING_M = 0.01  # positions so close are one, even without merging
_LONGEST_SHORT_ID = 2**16 - 1  # a cell id up to this is unique only within its area
_CUT_DOWN = Message(
    "Keep one carrier with ", Option("where"), " or one town with ", Option("near"), "."
)


def read_sites(
    whole: Table,
    where: Mapping[str, object],
    near: Circle | None,
    merge_within_m: float,
    given: Mapping[str, object],
) -> tuple[Sites, CellValues]:
    """Return the sites in a table, and each cell's own values. Options in `given` come first."""
    notes = whole.notes
    table = _without_older_rows(one_row_each(kept_by(whole, where)))
    try:
        table, xy, source = read_positions(table, near=near)
        positions = len(np.unique(xy, axis=0))
        size_limits.refuse_above(positions, MAX_POSITIONS, "site positions", _CUT_DOWN)
    except InputError:
        ask_about_mixtures(table, None)  # so that the user hears of these too
        raise
    table, is_on = on_the_air(table)
    xy = xy[is_on]

    grid = LocalGrid.around(xy, source)
    rows_kept = count(table.cells.index.nunique(), table.row_word)
    notes.say(f"Read {rows_kept} of sites from {table.name}, as {describe(source)}.")
    if merge_within_m == 0 and table.is_opencellid:
        notes.say(
            "OpenCelliD positions are estimated from measurements by phones, so the sectors of "
            "one mast have different positions and count as separate sites. ",
            Option("merge_within_m"),
            " joins positions that are close together.",
        )
    _, position = np.unique(xy, axis=0, return_inverse=True)
    azimuth = read_azimuths(table, whole, position.ravel())
    xy_km = _join_near(grid.to_km(xy, source), merge_within_m, notes)

    # Rows with one position and azimuth are one cell. Cells are numbered from 0.
    rows = pd.DataFrame(xy_km, columns=["x", "y"]).assign(azimuth=np.nan_to_num(azimuth, nan=-1))
    cell = rows.groupby(["x", "y", "azimuth"], sort=False).ngroup().to_numpy()
    _, first = np.unique(cell, return_index=True)
    ask_about_mixtures(table, cell)
    size_limits.refuse_above(len(first), size_limits.MAX_CELLS, "cells", _CUT_DOWN)
    if repeats := len(cell) - len(first):
        notes.say(
            f"Merged {count(repeats, table.row_word)} into an earlier one with the same position "
            f"and direction, and added up any traffic: {table.row_word} "
            f"{some(table.cells.index.delete(first))}."
        )
    names = _names(table, first, azimuth[first])
    sites = Sites(xy_km[first], names, azimuth[first], crs=grid.crs, source_crs=source)
    masts = len(np.unique(xy_km, axis=0))
    omni = np.isnan(azimuth[first]).sum()
    notes.say(
        f"The network has {count(len(sites), 'cell')} at {count(masts, 'position')}"
        f"{_whereabouts(grid)}. Of the cells, {omni or 'none'} are omnidirectional."
    )
    by_row = read_radio_columns(table, given)
    if "traffic" in by_row:
        ask_about_times(table, cell)
    table.list_unused()
    is_wanted = merge_within_m > 0 or any(len(values) > 1 for values in table.filtered.values())
    return sites, _merged(by_row, table, cell, is_wanted)


def _whereabouts(grid: LocalGrid) -> str:
    """Return words for where the network lies, by which a user can see swapped coordinates."""
    if grid.crs is None:
        return ""
    lon, lat = grid.from_km(np.zeros((1, 2)), WGS84)[0]
    return f", around latitude {lat:.2f}, longitude {lon:.2f}"


def _merged(by_row: CellValues, table: Table, cell: np.ndarray, is_wanted: bool) -> CellValues:
    """Return each cell's values: the sum of its rows' traffic, and otherwise its first row's.

    Rows may disagree only if the merge `is_wanted`, which means that an option asked for it.
    """
    by_cell = {}
    for field, values in by_row.items():
        if field == "traffic":
            is_new = ~table.cells.duplicated().to_numpy()  # a row that is there twice counts once
            rows = pd.Series(values * table.shares * is_new).groupby(cell)
            by_cell[field] = rows.sum(min_count=1).to_numpy()
        else:
            rows = pd.Series(values).groupby(cell)
            by_cell[field] = rows.first().to_numpy()
            differ = rows.transform("nunique").to_numpy() > 1
            if differ.any():
                words = (
                    f"Rows of {table.name} with the same position and direction disagree on "
                    f"{field}: {table.row_word} {some(table.cells.index[differ])}."
                )
                if is_wanted:
                    table.notes.say(words, " The first row of each cell was used.")
                elif not table.notes.questions:  # which would explain it
                    first = Message(
                        ". To use the first row, set ", Option("merge_within_m", 1), "."
                    )
                    table.notes.ask(words, " Keep one of them with ", Option("where"), first)
    return by_cell


def _without_older_rows(table: Table) -> Table:
    """Drop OpenCelliD's older rows of a cell whose area code has changed."""
    at = {title.lower(): column for column, title in enumerate(table.header)}
    if not (table.is_opencellid and {"net", "cell", "updated"} <= at.keys()):
        return table
    ids = table.cells[[at[title] for title in ("radio", "mcc", "net", "cell")]]
    ids = ids.reset_index(drop=True)
    newest_first = np.argsort(-table.parse(at["updated"], numerals.number), kind="stable")
    again = ids.iloc[newest_first].duplicated().sort_index().to_numpy()
    is_unique = table.parse(at["cell"], numerals.number) > _LONGEST_SHORT_ID
    return table.drop(again & is_unique, "whose cell id has a newer row under another area code")


def _join_near(xy_km: np.ndarray, within_m: float, notes: Notes) -> np.ndarray:
    """Move positions that lie close together to their mean."""
    places, row = np.unique(xy_km, axis=0, return_inverse=True)
    if len(places) == 1:
        return xy_km
    # Complete linkage: a street of sites, each near the next, must not collapse into one.
    tree = linkage(places, "complete")
    group = fcluster(tree, max(within_m, _ROUNDING_M) / 1000, "distance") - 1
    centres = pd.DataFrame(places).groupby(group).mean().to_numpy()
    if within_m > 0:
        moved_m = 1000 * np.hypot(*(centres[group] - places).T).max()
        notes.say(
            f"Positions within {within_m:g} m of each other were merged, which left "
            f"{len(centres):,} of {len(places):,}. No position moved by more than "
            f"{np.ceil(moved_m):.0f} m."
        )
    return centres[group[row.ravel()]]


def _names(table: Table, rows: np.ndarray, azimuth: np.ndarray) -> list[str] | None:
    """Return the names of the cells in these rows, or None if the file has none."""
    columns = []
    for role in "name", "id":
        for column in table.candidates(role)[:1]:
            table.use([column], role, table.cells[column])
            columns.append(column)
    if not columns:
        return None
    # With only one of the two columns, it serves as both.
    labels = table.cells[columns[0]].iloc[rows].tolist()
    ids = table.cells[columns[-1]].iloc[rows].tolist()
    given = [labels[i] or ids[i] or str(i + 1) for i in range(len(rows))]
    return _made_unique(given, ids, azimuth)


def _made_unique(given: list[str], ids: list[str], azimuth: np.ndarray) -> list[str]:
    """Add to each name that is shared the cell's id, or its azimuth, and then a number."""
    times = Counter(given)
    times_with_id = Counter(zip(given, ids, strict=True))
    taken = {name for name in given if times[name] == 1}
    names = []
    for name, own_id, degrees in zip(given, ids, azimuth, strict=True):
        if times[name] > 1:
            if own_id and times_with_id[name, own_id] == 1:
                name = f"{name} ({own_id})"
            elif not np.isnan(degrees):
                name = f"{name} ({degrees:g}°)"
            stem = name
            number = 1
            while name in taken:
                number += 1
                name = f"{stem} #{number}"
            taken.add(name)
        names.append(name)
    return names
