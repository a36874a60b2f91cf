"""Ready-made sliders for a scenario, and `apply`, which changes a scenario to their values.

Each function takes the start value. Keywords such as ``high=80`` change the `Slider`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from umtslib.network import PAPER_SERVICES
from umtslib.network.changes import apply as apply
from umtslib.views.inputs import Slider

_SLOW, _FAST = PAPER_SERVICES


def _ready(*fields: Any) -> Callable[..., Slider]:
    """Return a function that gives ``Slider(*fields)`` with another start, or other changes."""
    usual = Slider(*fields)

    def slider(value: float = usual.value, **changes: Any) -> Slider:
        return replace(usual, value=value, **changes)

    slider.__name__ = slider.__qualname__ = usual.name
    slider.__doc__ = f"Return the slider '{usual.label}', from {usual.low} to {usual.high}."
    return slider


alpha = _ready("alpha", "α: interfering share (0 = orthogonal)", 0.3, 0, 1, 0.01)
users_per_nodeb = _ready("users_per_nodeb", "Mean users per NodeB", 24, 1, 50)
spacing_km = _ready("spacing_km", "Site spacing (km)", 2.0, 0.5, 4, 0.1)
share_64 = _ready("share_64", "Share of users at 64 kbps", _FAST.share, 0, 1, 0.01)
ebn0_12_db = _ready("ebn0_12_db", "Eb/N0 target at 12.2 kbps (dB)", _SLOW.ebn0_db, 1, 10, 0.1)
ebn0_64_db = _ready("ebn0_64_db", "Eb/N0 target at 64 kbps (dB)", _FAST.ebn0_db, 1, 8, 0.1)
common_power_w = _ready("common_power_w", "Common power (W)", 2.0, 0.5, 5, 0.1)
max_power_w = _ready("max_power_w", "Maximum power (W)", 10.0, 5, 40, 0.5)
