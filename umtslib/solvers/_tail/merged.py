"""A network whose similar places are merged. A search for design points is far quicker on it.

The causes that it keeps are refined on the real places. But which it keeps, and whether a collapse
is near enough to distrust the formula, follow from the rates that it finds here.
"""

from dataclasses import replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from umtslib.network import Cells
from umtslib.network._geometry.places import Places, block_rows, by_cell
from umtslib.network.checks import Array, Indices
from umtslib.solvers._doubts import Marks
from umtslib.solvers._tail.tilt import TINY

_USUAL_W = 4.0  # a NodeB's power in the paper's scenarios, to weigh the noise against interference
# A place's *need* is its noise and other-cell interference, over its own cell's power. Places are
# alike if they have the same main interferer, and their need plus the floor is within the factor.
_NEED_FLOOR = 0.3
_NEED_FACTOR = 1.3
_TIE_BREAK = 1e-9  # so that rounding does not decide between two equal interferers
_MERGED: "WeakKeyDictionary[Places, Places]" = WeakKeyDictionary()


def merged(cells: Cells) -> Cells:
    """Merge the places of a cell that have the same main interferer and about the same need.

    Every mean stays as it is. Places in soft handover are left alone, and so are all under
    admission control, where an outage may need every user at the very worst place.
    """
    if cells.max_load is not None or not len(cells.places.server):
        return cells
    if cells.places not in _MERGED:
        _MERGED[cells.places] = _merge(cells.places)
    return replace(cells, places=_MERGED[cells.places])


def _merge(places: Places) -> Places:
    cells = len(places.share)
    # What each column adds to the need if all NodeBs transmit the usual power.
    worth = places.layout.columns(np.ones(cells), noise=1 / _USUAL_W, own=0)
    worth *= 1 + _TIE_BREAK * np.arange(places.layout.width)
    kept = []  # one place of each group, to stand for it
    traffic = []
    tables = []
    for x, (table, weight) in enumerate(zip(places.table, places.weight, strict=True)):
        labels = _labels(table * worth[x], places.in_handover[places.of_cell[x]])
        _, first, group = np.unique(labels, return_index=True, return_inverse=True)
        # A group's row is the weighted mean of its members' rows.
        shape = (len(first), len(table))
        members = sparse.csc_array((weight, group, np.arange(len(table) + 1)), shape)
        group_weight = np.bincount(group, weight)
        tables.append(members @ table / np.maximum(group_weight, TINY)[:, None])
        traffic.append(places.share[x] * group_weight)
        kept.append(places.starts[x] + first)
    place = np.concatenate(kept)
    square = np.concatenate(places.square)[place]
    fields = by_cell(
        places.server[place], np.concatenate(traffic), np.vstack(tables), square, cells
    )
    handover = places.handover_of(place)
    return _FewPlaces(**fields, layout=places.layout, extrapolated=0, handover=handover)


def _labels(need_by_column: Array, alone: Marks) -> Indices:
    """Return a number for each place of a cell, which is the same for places that are alike."""
    places, width = need_by_column.shape
    need = need_by_column.sum(axis=1)
    level = (np.log1p(need / _NEED_FLOOR) / np.log(_NEED_FACTOR)).astype(int)
    # Close to the mast, it does not matter where the little interference comes from.
    main_interferer = np.where(level > 0, need_by_column.argmax(axis=1), 0)
    return np.where(alone, -1 - np.arange(places), level * width + main_interferer)


class _FewPlaces(Places):
    """So few places that one block-diagonal sparse product beats a product for each cell."""

    @cached_property
    def _blocks(self) -> sparse.csr_array:
        return block_rows(self.stacked, self.server, len(self.share))

    @cached_property
    def _blocks_transposed(self) -> sparse.csc_array:
        return self._blocks.T

    def over_server(self, columns: Array) -> Array:
        return self._blocks @ columns.ravel()

    def _server_rows(self, load: Array) -> Array:
        return (self._blocks_transposed @ load).reshape(len(self.share), -1)
