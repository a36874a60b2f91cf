"""The paper's model, Eqs. 1–28, written to be read with the paper open. Start here.

Each formula stands above the line that computes it, in the paper's symbols, and each misprint is
noted where it is corrected. All quantities are linear, not in decibels. NodeBs are x and y, users
k and squares f. α is the share of a cell's own power that interferes. In a formula s is a service,
E[·] is a mean, and E alone is the identity matrix. In the code `s` is the scenario, and `E` holds
a cell's means over its states, so that `E.q` is E[q].

Nothing here is fast: `state` takes about 15 seconds on Scenario 1. The package's solvers give
the same numbers in milliseconds, and are tested against this file. A table in docs/model.md says
where to find the fast form of each equation.

Examples
--------
>>> from umtslib.paper import equations, scenario_1
>>> print(equations.direct(scenario_1()).mean_w[:2].round(2))
[3.87 3.77]

References
----------
.. [1] D. Staehle and A. Mäder, "An Analytic Model for Deriving the NodeB Transmit Power in
   Heterogeneous UMTS Networks", 2004. :doi:`10.1109/VETECS.2004.1390705`
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from umtslib.errors import InputError, Overloaded
from umtslib.network import Scenario
from umtslib.network.checks import Array
from umtslib.solvers._entry import refuse_unhonoured

# One snapshot (the paper's Sections 2 and 3)


def gain(distance_km: ArrayLike) -> Array:
    """Eq. 28: the gain d over a distance. The paper gives the distance no unit; it is km."""
    # d = −128.1 − 37.6·log10(dist) dB                                                       (28)
    return 10 ** ((-128.1 - 37.6 * np.log10(distance_km)) / 10)


def ebn0(s: Scenario, R_k: float, d: Array, x: int, S_kx: float, S: Array) -> float:
    """Eq. 1: the Eb/N0 of a user of x, with bit rate R_k, gains d and its own power S_kx."""
    W, others = 1e6 * s.chip_rate_mcps, sum(S[y] * d[y] for y in range(len(S)) if y != x)
    # ε_k = W/R_k · S_k,x·d_x,k / (W·N0 + Σ_{y≠x} S_y·d_y,k + α·(S_x − S_k,x)·d_x,k)          (1)
    # Misprint: the paper leaves d_x,k off the last term.
    return W / R_k * S_kx * d[x] / (s.noise_w + others + s.alpha * (S[x] - S_kx) * d[x])


def loads(s: Scenario) -> Array:
    """Eq. 3: the load ω of one user of each service."""
    W, R = 1e6 * s.chip_rate_mcps, np.array([1e3 * each.bit_rate_kbps for each in s.services])
    epsilon = np.array([10 ** (each.ebn0_db / 10) for each in s.services])
    # ω_k = ε_k·R_k / (W + α·ε_k·R_k)                                                         (3)
    return epsilon * R / (W + s.alpha * epsilon * R)


def snapshot(s: Scenario, xy_km: ArrayLike, service: Sequence[int]) -> tuple[Array, Array]:
    """Eqs. 2–6: the powers S of the NodeBs and S_k of the users, for users at these places."""
    refuse_unhonoured(s, "direct")  # the paper has no soft handover, and no limit on a link
    L, users = len(s.sites), []
    eta_0, eta = np.zeros(L), np.zeros((L, L))
    for d, omega_k in zip(10 ** (s.gain_db(xy_km) / 10), loads(s)[list(service)], strict=True):
        x = (d * 10 ** (s.pilot_db / 10)).argmax()  # in the paper all pilots are equal, at 0 dB
        # ω_k,0 = ω_k / d_x,k        ω_k,y = ω_k·d_y,k / d_x,k        ω_k,x = ω_k·α            (3)
        omega_k0, omega_ky = omega_k / d[x], omega_k * d / d[x]
        omega_ky[x] = omega_k * s.alpha
        users.append((omega_k0, omega_ky))
        # η_x,y = Σ_{k∈x} ω_k,y                                                               (4)
        eta_0[x] += omega_k0
        eta[x] += omega_ky
    # S_x = S_x,C + η_x,0·W·N0 + Σ_y S_y·η_x,y                                                (5)
    # S = (E − η)⁻¹·(S_C + η_0·W·N0)                                                          (6)
    S = _solve(eta, s.common_power_w + eta_0 * s.noise_w)
    # S_k,x = ω_k,0·W·N0 + Σ_y ω_k,y·S_y                                                      (2)
    return S, np.array([omega_k0 * s.noise_w + omega_ky @ S for omega_k0, omega_ky in users])


# Where the users are, and how many (Section 4)


class Cell(NamedTuple):
    """Averages over the area that NodeB x serves, of δ_x = 1/d_x and Δ_x,y = d_y/d_x."""

    a: Array  # mean number of active users of each service
    E_delta: float
    E_Delta: Array  # [y]; 0 for y = x, here and below, so that a sum over y leaves x out
    VAR_delta: float
    COV_delta_Delta: Array  # [y]
    COV_Delta: Array  # [y1, y2]


def cell(s: Scenario, x: int) -> Cell:
    """Eqs. 13–15: the traffic and the mean gain ratios of cell x."""
    refuse_unhonoured(s, "direct")
    if s.propagation.shadowing_db > 0:
        raise InputError("The paper has no shadowing. Set shadowing_db=0, or use umtslib.direct.")
    d = 10 ** (s.gain_db(s.traffic.xy_km) / 10)  # [f, y]
    # p(f ∈ x) = P(d_x,f = max_y d_y,f)                                                      (13)
    # Misprint: the paper has min. A square on a border is shared between its NodeBs.
    heard = d * 10 ** (s.pilot_db / 10)  # in the paper all pilots are equal, so this is d
    best = heard >= heard.max(axis=1, keepdims=True) * (1 - 2e-10)
    users = s.traffic.users * best[:, x] / best.sum(axis=1)
    # a_x,s = p_s·Σ_f a_f·p(f ∈ x)                                                           (14)
    a = np.array([each.share * each.activity for each in s.services]) * users.sum()
    # E[δ_x] and E[Δ_x,y] are means over the squares, weighted by a_f·p(f ∈ x).              (15)
    weight = users / (users.sum() or 1)
    delta, Delta = 1 / d[:, x], d / d[:, [x]] * (np.arange(len(s.sites)) != x)
    E_delta, E_Delta = weight @ delta, weight @ Delta
    delta, Delta = delta - E_delta, Delta - E_Delta
    spread = weight @ delta**2, (weight * delta) @ Delta, (weight * Delta.T) @ Delta
    return Cell(a, E_delta, E_Delta, *spread)


def states(s: Scenario, a: Array) -> tuple[Array, Array]:
    """Eq. 12: the states n of a cell, which count its users of each service, and their p(n)."""
    counts = [range(int(a_s + 8 * np.sqrt(a_s)) + 13) for a_s in a]
    if np.prod([float(len(each)) for each in counts]) > 1e6:
        raise InputError("There are over a million states to list. Use umtslib.direct instead.")
    n = np.array(list(itertools.product(*counts)))
    # The printed sums stop at η < 1, which is max_load=1. Otherwise they run up to the pole.
    eta = n @ loads(s)
    n = n[(eta < (s.max_load or np.inf) * (1 - 1e-12)) & (s.alpha * eta < 1 - 1e-12)]
    # p(n) = Π_s a_x,s^n_s / n_s!                                                            (12)
    # Misprint: this product must be divided by its sum over the states kept.
    log_p = stats.poisson.logpmf(n, a).sum(axis=1)
    p = np.exp(log_p - log_p.max())
    return n[p > 1e-13], p[p > 1e-13] / p[p > 1e-13].sum()


class Means(NamedTuple):
    """The expectations that the two moments need of one cell, with q = 1/(1 − α·η_x)."""

    q: float  # E[q]
    q_eta: float  # E[q·η_x]
    q2: float  # E[q²]
    q2_eta: float  # E[q²·η_x]
    q2_eta0_eta0: float  # E[q²·η_x,0²]
    q2_eta0_etay: Array  # E[q²·η_x,0·η_x,y]
    q2_etay_etay: Array  # E[q²·η_x,y1·η_x,y2]


def given_state(s: Scenario, c: Cell, n: Array) -> Means:
    """Eqs. 24–26: the expectations over the users' places, when the cell is in the state n."""
    eta, sum_omega2 = float(n @ loads(s)), float(n @ loads(s) ** 2)  # η_x(n) and η_x²(n)
    q = 1 / (1 - s.alpha * eta)
    # Misprint in all three: the first term is printed with η_x(n), not its square.
    # E[η_x,0²] = η_x(n)²·E[δ_x]² + Σω²·VAR[δ_x]                                             (24)
    eta0_eta0 = eta**2 * c.E_delta**2 + sum_omega2 * c.VAR_delta
    # E[η_x,0·η_x,y] = η_x(n)²·E[δ_x]·E[Δ_x,y] + Σω²·COV[δ_x, Δ_x,y]                         (25)
    eta0_etay = eta**2 * c.E_delta * c.E_Delta + sum_omega2 * c.COV_delta_Delta
    # E[η_x,y1·η_x,y2] = η_x(n)²·E[Δ_x,y1]·E[Δ_x,y2] + Σω²·COV[Δ_x,y1, Δ_x,y2]               (26)
    # Misprint: the paper repeats the covariance of Eq. 25.
    etay_etay = eta**2 * np.outer(c.E_Delta, c.E_Delta) + sum_omega2 * c.COV_Delta
    return Means(q, q * eta, q**2, q**2 * eta, q**2 * eta0_eta0, q**2 * eta0_etay, q**2 * etay_etay)


def over_states(s: Scenario, c: Cell) -> Means:
    """Eqs. 11 and 23: the same expectations, over all states of the cell."""
    n, p = states(s, c.a)
    # E[X] = Σ_n p(n)·E[X | n]                                                           (11, 23)
    # Misprints: Eq. 11 mixes the indices z and x, and Eq. 23 lacks the last of the expectations.
    by_expectation = zip(*(given_state(s, c, each) for each in n), strict=True)
    return Means._make(np.average(values, axis=0, weights=p) for values in by_expectation)


# The two moments


def first_moment(s: Scenario, cells: list[Cell], means: list[Means]) -> Array:
    """Eqs. 7–10: E[S_x] of every NodeB."""
    L, S_C = len(cells), np.broadcast_to(s.common_power_w, len(cells))
    F1, G1 = np.zeros(L), np.zeros((L, L))
    # Eq. 5, solved for S_x:  E[S_x] = E[q·(S_x,C + η_x,0·W·N0 + Σ_{y≠x} S_y·η_x,y)]          (7)
    # All users are placed alike:  E[η_x,0] = E[η_x]·E[δ_x],  E[η_x,y] = E[η_x]·E[Δ_x,y]      (8)
    # Taking S_y as independent of cell x then gives  E[S_x] = F1[x] + Σ_y G1[x,y]·E[S_y].    (9)
    for x, (c, E) in enumerate(zip(cells, means, strict=True)):
        # F1[x] = S_x,C·E[q] + E[q·η_x]·W·N0·E[δ_x]
        F1[x] = S_C[x] * E.q + E.q_eta * s.noise_w * c.E_delta
        # G1[x,y] = E[q·η_x]·E[Δ_x,y]
        G1[x] = E.q_eta * c.E_Delta
    # E[S] = (E − G1)⁻¹·F1                                                                   (10)
    return _solve(G1, F1)


def second_moment(s: Scenario, cells: list[Cell], means: list[Means], E_S: Array) -> Array:
    """Eqs. 17–22: E[S_x²] of every NodeB, given the means E_S."""
    L, S_C, WN0 = len(cells), np.broadcast_to(s.common_power_w, len(cells)), s.noise_w
    F2, G2 = np.zeros(L), np.zeros((L, L))
    # S_x² = q²·(S_x,C + η_x,0·W·N0 + Σ_{y≠x} S_y·η_x,y)²                                    (17)
    # Misprint: the paper's sum also includes y = x.
    # Multiply out and take the mean, assuming that the NodeBs are independent.              (18)
    # That gives  E[S_x²] = F2[x] + Σ_{y≠x} G2[x,y]·E[S_y²].                                 (19)
    for x, (c, E) in enumerate(zip(cells, means, strict=True)):
        # G2[x,y] = E[q²·η_x,y²]                                                             (22)
        # Misprint: the paper's denominator is (1 − η_x)², without α.
        G2[x] = E.q2_etay_etay.diagonal()
        # F2[x] is the sum of these six terms.                                               (21)
        # Misprints, in Eq. 18 too: S_C is the NodeB's own, and the fifth term lacks its factor 2.
        # The "L_4" in Eq. 21 means nothing.
        F2[x] = (
            S_C[x] ** 2 * E.q2  # S_x,C²·E[q²]
            + 2 * S_C[x] * WN0 * c.E_delta * E.q2_eta  # 2·S_x,C·W·N0·E[δ_x]·E[q²·η_x]
            + 2 * S_C[x] * E.q2_eta * (c.E_Delta @ E_S)  # 2·S_x,C·E[q²·η_x]·Σ_y E[Δ_x,y]·E[S_y]
            + WN0**2 * E.q2_eta0_eta0  # (W·N0)²·E[q²·η_x,0²]
            + 2 * WN0 * (E.q2_eta0_etay @ E_S)  # 2·W·N0·Σ_y E[q²·η_x,0·η_x,y]·E[S_y]
            # Σ_{y1≠y2} E[q²·η_x,y1·η_x,y2]·E[S_y1]·E[S_y2]: all pairs except those with y1 = y2
            + (E_S @ E.q2_etay_etay @ E_S - G2[x] @ E_S**2)
        )
    # E[S²] = (E − G2)⁻¹·F2                                                                  (20)
    return _solve(G2, F2)


class Powers(NamedTuple):
    """The mean and the standard deviation of each NodeB's power, in watts."""

    mean_w: Array
    std_w: Array


def direct(s: Scenario) -> Powers:
    """The "direct" method: Eqs. 10 and 20, solved once."""
    cells = [cell(s, x) for x in range(len(s.sites))]
    means = [over_states(s, c) for c in cells]
    E_S = first_moment(s, cells, means)
    return _powers(E_S, second_moment(s, cells, means, E_S))


def state(s: Scenario) -> Powers:
    """The "state" method: Eqs. 10 and 20, solved for each state of each NodeB, and Eq. 16."""
    cells = [cell(s, x) for x in range(len(s.sites))]
    means = [over_states(s, c) for c in cells]
    moments = np.zeros((len(cells), 2))
    for x, c in enumerate(cells):
        kept = 0.0
        for n, p in zip(*states(s, c.a), strict=True):
            given = [*means[:x], given_state(s, c, n), *means[x + 1 :]]
            try:
                E_S = first_moment(s, cells, given)
                E_S2 = second_moment(s, cells, given, E_S)
            except Overloaded:  # with the neighbours' response, this state is beyond the pole
                continue
            # E[S_x] = Σ_n p(n)·E[S_x | n], and the same for S_x²                            (16)
            moments[x] += p * E_S[x], p * E_S2[x]
            kept += p
        if kept < 0.5:
            raise Overloaded("Most states of a cell lie beyond the pole.", s.sites.names[x])
        moments[x] /= kept
    return _powers(*moments.T)


def outage(s: Scenario, powers: Powers) -> Array:
    """Eq. 27: each NodeB's outage probability, if its dedicated power is lognormal.

    Far out in the tail this is a poor approximation. `umtslib.direct` gives the same values, and
    marks those that are doubtful.
    """
    dedicated = powers.mean_w - s.common_power_w
    sigma2 = np.log(1 + (powers.std_w / dedicated) ** 2)
    mu = np.log(dedicated) - sigma2 / 2
    # p_x,max = 1 − LN_{μ,σ²}(S_x,max − S_x,C)                                               (27)
    # Misprint: the paper has S_C for the NodeB's own S_x,C.
    return stats.lognorm.sf(s.max_power_w - s.common_power_w, np.sqrt(sigma2), scale=np.exp(mu))


def _solve(G: Array, F: Array) -> Array:
    """Return (E − G)⁻¹·F. Beyond the pole some entries are negative, which is no solution."""
    solution = np.linalg.solve(np.eye(len(F)) - G, F).astype(float)
    if (solution < -1e-9 * np.abs(solution).max()).any():
        raise Overloaded("The network is overloaded: the equations have no positive solution.")
    return solution


def _powers(E_S: Array, E_S2: Array) -> Powers:
    return Powers(E_S, np.sqrt(np.maximum(E_S2 - E_S**2, 0)))
