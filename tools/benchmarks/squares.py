"""How far the default squares of `read_network` move a capacity, against a much finer grid."""

import numpy as np
import pandas as pd
from tables import Table

import umtslib
from umtslib.planning.geo.area import ServedArea

TARGET = 0.01
FINER = 10  # the default squares' mean side, over that of the fine ones
TOWNS = 16
SCATTER_KM = 0.2  # of each mast, from its place in a hexagonal grid with masts 1 km apart


def town(seed: int) -> pd.DataFrame:
    """Return 7 or 19 masts. In three towns out of four, each has three sectors."""
    rng = np.random.default_rng(seed)
    xy_km = umtslib.hexagonal(tiers=1 + seed % 2, spacing_km=1).sites.xy_km
    masts = pd.DataFrame(rng.normal(xy_km, SCATTER_KM), columns=["x_km", "y_km"])
    if seed // 2 % 4:
        masts["azimuth"] = [rng.integers(120) + np.array([0, 120, 240]) for _ in xy_km]
    return masts


def errors(masts: pd.DataFrame) -> tuple[float, float]:
    """Return the capacity's error, and how far the fine grid's outage there is from the target."""
    usual = umtslib.read_network(masts, preset="macro")
    mean_km2 = ServedArea(usual.sites, None, 1, None).km2.mean()
    fine = umtslib.read_network(masts, preset="macro", square_km=np.sqrt(mean_km2) / FINER)
    users = umtslib.capacity(usual, TARGET, progress=False).users_per_nodeb
    right = umtslib.capacity(fine, TARGET, progress=False)
    there = umtslib.saddlepoint(fine.with_users(users), nodebs=[right.bottleneck], progress=False)
    return users / right.users_per_nodeb - 1, there.outage[0] / TARGET - 1


def main() -> None:
    """Print the size of each error over the towns."""
    found = np.array([errors(town(seed)) for seed in range(TOWNS)])
    table = Table("Figure", "Median size of the error", "Lowest", "Highest")
    for name, error in zip(("Capacity", "Outage at that capacity"), found.T, strict=True):
        table.row(
            name, f"{np.median(abs(error)):.1%}", f"{error.min():+.1%}", f"{error.max():+.1%}"
        )


if __name__ == "__main__":
    main()
