"""Admission control: a cell takes only those sets of users whose load η is under `max_load`."""

import numpy as np

from umtslib.network.checks import Array

_ROUNDING = 1e-12
_NEWTON_STEPS = 100
_NEAR_ENOUGH = 1.001  # times the limit. The thinning is undone exactly, so τ need not be precise.


def load_limit(max_load: float | None) -> float:
    """Return the bound on η. It is slightly low, so that rounding cannot admit η = `max_load`."""
    return np.inf if max_load is None else max_load * (1 - _ROUNDING)


def thinning(intensity: Array, omega: Array, limit: float) -> tuple[Array, Array]:
    """Thin the (L, S) intensities of overfull cells, until their mean load is at the `limit`.

    An overfull cell hardly ever meets its limit by chance. With each service's intensity a_s
    multiplied by exp(−τ·ω_s) it often does, and a factor exp(τ·η) on each state undoes that
    exactly.

    Returns
    -------
    tau : (L,)
        The least τ ≥ 0 that brings Σ a_s·exp(−τ·ω_s)·ω_s down to the limit.
    thinned : (L, S)
        The intensities a_s·exp(−τ·ω_s).
    """
    tau = np.zeros(len(intensity))
    for _ in range(_NEWTON_STEPS):
        load_by_service = intensity * omega * np.exp(-np.outer(tau, omega))
        load = load_by_service.sum(axis=1)
        over = load > limit * _NEAR_ENOUGH
        if not over.any():
            break
        # Newton's method on ln(load), whose slope in τ is −Σ load_s·ω_s / load.
        tau[over] += np.log(load[over] / limit) * load[over] / (load_by_service[over] @ omega)
    return tau, intensity * np.exp(-np.outer(tau, omega))
