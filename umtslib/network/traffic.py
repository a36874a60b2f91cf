"""Where the users are, on average."""

from dataclasses import dataclass
from functools import partial

from numpy.typing import ArrayLike

from umtslib.errors import InputError, Message, Option
from umtslib.network import checks, size_limits
from umtslib.network.checks import Array

_field = partial(checks.field_of, "Traffic")


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Traffic:
    """A traffic map, made of small squares with a Poisson number of users at each centre.

    Parameters
    ----------
    xy_km : (n, 2)
        Centres of the squares. They need not lie on a grid.
    users : (n,) or float
        Mean number of users on each square, the paper's a_f.
    square_km : float, optional
        The side length of the squares, if they form a grid. It is used only to draw maps.

    Examples
    --------
    >>> umtslib.Traffic([[0.5, 0], [1.5, 0]], users=[10, 4])
    <Traffic: 14 users on 2 squares>
    """

    xy_km: Array
    users: Array
    square_km: float | None

    def __init__(
        self, xy_km: ArrayLike, users: ArrayLike, *, square_km: float | None = None
    ) -> None:
        count = checks.length(xy_km)
        advice = Message("Use a coarser map, with fewer rows in ", Option("xy_km"), ".")
        size_limits.refuse_above(count, size_limits.MAX_SQUARES, "squares", advice)
        xy = checks.positions(_field("xy_km"), xy_km)
        if len(xy) == 0:
            raise InputError(_field("xy_km"), " is empty; give at least one square.")
        if square_km is not None:
            square_km = checks.number(_field("square_km"), square_km, 0, strict=True)
        users = checks.amounts(_field("users"), users, len(xy), "square")
        checks.store(self, xy_km=xy, users=users, square_km=square_km)
        refuse_too_many_users(self.total, "users")

    @property
    def total(self) -> float:
        """Mean number of users on the whole map."""
        return float(self.users.sum())

    def __len__(self) -> int:
        return len(self.xy_km)

    def __eq__(self, other: object) -> bool:
        return checks.same_fields(self, other)

    def __repr__(self) -> str:
        return f"<Traffic: {self.total:g} users on {len(self):,} squares>"


def refuse_too_many_users(total: float, field: str) -> None:
    """Refuse more users in the whole network than the limit. `field` is the argument at fault."""
    counts = " counts the users connected at one moment, not subscribers or inhabitants."
    printable = min(total, 1e18)  # a sum may have overflowed to infinity
    size_limits.refuse_above(printable, size_limits.MAX_USERS, "users", Option(field), counts)
