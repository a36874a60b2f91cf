"""The paper's two scenarios."""

import inspect
from pathlib import Path
from typing import Any

import numpy as np

from umtslib.network import Scenario, Sites, Traffic, checks, hexagonal
from umtslib.network.changes import apply
from umtslib.resources import shipped

RECONSTRUCTION_SEEDS = (0, 1, 2, 3, 4)
SQUARE_KM = 0.2  # the side of a square of the reconstruction's traffic map
RECONSTRUCTION_NOTE = "A reconstruction of the paper's Scenario 2, not the authors' data."


def scenario_1(**fields: Any) -> Scenario:
    """Return Scenario 1: 19 hexagonal cells with 24 users each.

    The paper gives neither α nor the site spacing. We inferred α = 0.3 from three numbers in its
    text, and guessed 2 km.

    Parameters
    ----------
    **fields
        The arguments of `umtslib.hexagonal`, and any name that `umtslib.views.controls.apply`
        takes, such as ``share_64`` or ``exponent``.

    Returns
    -------
    Scenario

    References
    ----------
    .. [1] D. Staehle and A. Mäder, "An Analytic Model for Deriving the NodeB Transmit Power in
       Heterogeneous UMTS Networks", 2004, Figure 1. :doi:`10.1109/VETECS.2004.1390705`

    Examples
    --------
    >>> umtslib.paper.scenario_1(alpha=0.4)
    <Scenario: 19 NodeBs, 24 users each, 2 services, alpha=0.4>
    """
    only_apply = inspect.signature(apply).parameters.keys() - {"users_per_nodeb", "spacing_km"}
    changes = {name: fields.pop(name) for name in list(fields) if name in only_apply}
    return apply(hexagonal(**fields), **changes)


def scenario_2(*, seed: int = 0, users_per_nodeb: float = 24, **fields: Any) -> Scenario:
    """Return our reconstruction of Scenario 2: 22 irregular sites with uneven traffic.

    These are not the authors' data. We invented the town, and fitted its traffic to what the paper
    says about NodeBs 8, 13 and 15.

    Parameters
    ----------
    seed : int
        The number of the reconstruction, 0 to 4.
    users_per_nodeb : float
    **fields
        Passed to `umtslib.Scenario`. `make_town` also takes the names of the sliders.

    Returns
    -------
    Scenario

    References
    ----------
    .. [1] D. Staehle and A. Mäder, "An Analytic Model for Deriving the NodeB Transmit Power in
       Heterogeneous UMTS Networks", 2004, Figure 2. :doi:`10.1109/VETECS.2004.1390705`

    Examples
    --------
    >>> umtslib.paper.scenario_2()
    <Scenario: 22 NodeBs, 24 users each, 2 services, alpha=0.3>
    """
    checks.one_of("seed", seed, RECONSTRUCTION_SEEDS)
    folder = shipped("data") / "scenario_2" / f"seed_{int(seed)}"
    sites = _read_numbers(folder / "sites.csv")  # name, x_km, y_km
    squares = _read_numbers(folder / "traffic.csv")  # x_km, y_km, users
    town = Scenario(
        Sites(sites[:, 1:], names=sites[:, 0].astype(int)),
        Traffic(squares[:, :2], users=squares[:, 2], square_km=SQUARE_KM),
        notes=(RECONSTRUCTION_NOTE,),
    )
    return town.replace(**fields).with_users(users_per_nodeb)


def _read_numbers(path: Path) -> np.ndarray:
    """Return the rows of a CSV file, below its comment and its header."""
    return np.loadtxt(path, delimiter=",", skiprows=2, encoding="utf-8")
