"""Distribute each cell's measured traffic over the area that the cell serves."""

import numpy as np
from scipy import sparse

from umtslib.errors import InputError, Option, listening
from umtslib.network import Scenario
from umtslib.planning.notes import Notes, count, some

_MOST_ROUNDS = 2000  # with shadowing the fit is slow, and may never be exact
_FITTED = 1e-10  # relative
_UNMATCHED = 0.01  # of a cell's traffic: a larger miss is no fit
_NEGLIGIBLE = 0.01  # of the mean cell's traffic: a smaller cell is judged as if it had this much
_FLOOR = 1e-12  # of the mean square's users. Dropping a square would redraw the others' shadowing.


def spread(scenario: Scenario, users: np.ndarray, notes: Notes, *, exactly: bool) -> np.ndarray:
    """Return the users on each square that give the cells these `users`.

    Within a cell, the users are distributed like the scenario's traffic. A square on a border is
    shared between cells, and with shadowing every square is. So the squares are scaled repeatedly
    until all the totals fit, which is the Richardson–Lucy iteration. If the totals must fit
    `exactly` and cannot, a question is added to the notes.
    """
    if not users.any():
        raise InputError(
            "The traffic in the sites file is zero everywhere. To ignore that column, set ",
            Option("columns", {"traffic": None}),
            ".",
        )
    with listening():
        places = scenario.cells.places
    # served[f, x] is the users that cell x serves on square f, and shares[f, x] their share of f's.
    squares = np.concatenate(places.square)
    amounts = places.share[places.server] * np.concatenate(places.weight)
    shape = len(scenario.traffic), len(users)
    served = sparse.csr_array((amounts, (squares, places.server)), shape)
    on_square = served.sum(axis=1)
    shares = sparse.csr_array(served / on_square[:, None])

    wanted = np.where(places.share > 0, users, 0)  # a cell that is nowhere the best can carry none
    for _ in range(_MOST_ROUNDS):
        carried = on_square @ shares
        if np.allclose(carried, wanted, rtol=_FITTED, atol=_FITTED * wanted.mean()):
            break
        correction = wanted / np.maximum(carried, 1e-300)
        on_square = on_square * (shares @ correction)
    notes.say(
        "Each cell carries its own measured traffic, distributed over the area that it serves."
    )

    allowed = _UNMATCHED * np.maximum(users, _NEGLIGIBLE * users.mean())
    unmatched = np.flatnonzero(np.abs(carried - users) > allowed)
    if unmatched.size:
        names = scenario.sites.names
        which = some(f"{names[x]!r} ({carried[x]:.3g} of {users[x]:.3g})" for x in unmatched)
        words = (
            f"The traffic of {count(len(unmatched), 'cell')} cannot be matched, because other "
            f"cells are stronger in too much of the area: {which}."
        )
        if exactly:
            nearest = Option("users_per_nodeb", float(f"{users.mean():.3g}"))
            notes.ask(words, " To use the closest fit, state the load, as in ", nearest, ".")
        else:
            notes.say(words)
    if scenario.propagation.shadowing_db > 0:
        return np.maximum(on_square, _FLOOR * on_square.mean())
    return on_square
