"""The pictures of notebooks 00 to 04."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray
from scipy import special

from umtslib.errors import InputError, Overloaded, listening
from umtslib.network import Scenario
from umtslib.network.checks import Array, Indices
from umtslib.paper.comparison import tabulate
from umtslib.solvers._doubts import SPOIL_MOMENTS
from umtslib.solvers.results import Moments, SampledMoments
from umtslib.solvers.snapshot import Snapshot
from umtslib.views._results import require, require_comparable
from umtslib.views.maps import draw_network, shade_places
from umtslib.views.off_scale import ERROR_BAR
from umtslib.views.plots import plot_comparison, plot_method
from umtslib.views.style import figure, literal

_BLUE = "#0072B2"
_RED = "#D55E00"
_GREY = "0.72"
_LIGHTENING = 0.85  # `lightened` multiplies the number of users by this at each attempt
_MOST_TURNS = 60  # steps of the staircase in `draw_two_cells`
_NOTED_SHARE = 0.005  # a larger share beyond the end of a histogram rounds to 1%, and is noted


def lightened(scenario: Scenario, solve: Callable[[Scenario], Moments]) -> Scenario:
    """Return the scenario, with fewer users if `solve` needs that to give reliable moments.

    A worked example can then continue at any load. If users are removed, the reason is printed.
    """
    lighter = scenario
    reason = ""
    while True:
        try:
            with listening():
                spoilt = [w.reason for w in solve(lighter).warnings if w.kind in SPOIL_MOMENTS]
        except Overloaded as error:
            spoilt = [error.reason]
        if not spoilt:
            break
        reason = reason or spoilt[0]
        fewer = _LIGHTENING * lighter.users_per_nodeb
        lighter = scenario.with_users(float(f"{fewer:.2g}"))
    if reason:
        print(
            f"At {scenario.users_per_nodeb:g} users per NodeB, the mean and the standard deviation "
            f"cannot be computed reliably.\n{reason}\nSo we go on with {lighter.users_per_nodeb:g} "
            "users. The sliders for the traffic load still start at your value."
        )
    return lighter


def plot_signals(signals: Mapping[str, Array], chips_per_bit: int) -> Figure:
    """Draw signals with one value per chip, one below another. Add the last one's mean per bit."""
    fig, axes = figure((len(signals), 1), size=(8, 0.6 + 1.1 * len(signals)), sharex=True)
    for ax, (name, chips) in zip(axes, signals.items(), strict=True):
        ax.stairs(chips, baseline=None, linewidth=1.5, color=_BLUE)
        top = np.abs(chips).max()
        ax.set(ylim=(-1.25 * top, 1.25 * top), yticks=[-top, 0, top], ylabel="Amplitude")
        ax.set_title(name, loc="left", size=10)
    bit_edges = np.arange(0, len(chips) + 1, chips_per_bit)
    means = chips.reshape(-1, chips_per_bit).mean(axis=1)
    ax.stairs(means, bit_edges, baseline=None, linewidth=2.5, color=_RED, label="mean over a bit")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderaxespad=0, borderpad=0)
    ax.set(xticks=bit_edges, xlabel="Time (chips)")
    return fig


def plot_overlaps(tables: Mapping[str, Array]) -> Figure:
    """Show square tables of the share of each code's power that each receiver picks up."""
    fig, axes = figure(len(tables), size=(9, 3.1), sharey=True)
    for ax, (name, table) in zip(axes, tables.items(), strict=True):
        image = ax.imshow(table, cmap="Blues", norm="linear", vmin=0, vmax=1)
        ax.set(xticks=range(len(table)), yticks=range(len(table)), xlabel="Transmitted code")
        ax.set_title(name, size=10)
        ax.grid(False)
    axes[0].set_ylabel("Receiver's code")
    fig.colorbar(image, ax=axes, label="Share of the power received", shrink=0.85)
    return fig


def draw_decisions(ax: Axes, bits: Array, despread: Array) -> None:
    """Draw each despread bit as a dot, and as a cross if its sign is wrong."""
    wrong = np.flatnonzero(bits * despread <= 0)
    ax.axhline(0, color="0.3", linewidth=0.8)
    ax.plot(despread, ".", ms=4, color=_BLUE, label="_despread")
    ax.plot(wrong, despread[wrong], "x", color=_RED, label="_wrong")
    ax.set(xlabel="Bit number", ylabel="Despread value (the bit is ±1)", ylim=(-4, 4))
    ax.set_title(f"{len(wrong)} of {len(bits)} bits have the wrong sign")


def draw_snapshot(
    axes: Sequence[Axes], scenario: Scenario, xy_km: Array, service: Indices, snapshot: Snapshot
) -> None:
    """Map the users, coloured by their power, and draw a bar for each NodeB's power."""
    _require_snapshot(snapshot)
    ground, bars = axes
    draw_network(ground, scenario)
    for text in ground.texts:  # a white background keeps the names legible among the users
        text.set(path_effects=[], bbox={"facecolor": "white", "linewidth": 0, "pad": 0.8})
    norm = LogNorm(5, 500)
    keys = []
    for index, (kind, marker) in enumerate(zip(scenario.services, "osD^v", strict=False)):
        mine = service == index
        name = literal(kind.name)
        # An infeasible snapshot has no powers; its users get the highest colour of the scale.
        power_mw = np.minimum(1000 * snapshot.user_power_w[mine], 1e9)
        east, north = xy_km[mine].T
        dots = ground.scatter(east, north, s=13, c=power_mw, marker=marker, label=name, lw=0)
        dots.set(norm=norm, cmap="viridis_r")
        keys.append(Line2D([], [], ls="none", marker=marker, ms=4, color="0.3", label=name))
    ground.legend(handles=keys, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    scale = ground.figure.colorbar(dots, ax=ground, shrink=0.7, extend="both", format="%g")
    scale.ax.set_title("User's\npower\n(mW)", size=9, pad=14)

    x = np.arange(1, len(snapshot.names) + 1)
    common = scenario.cells.common_power_w
    maximum = scenario.cells.max_power_w.max()
    bars.bar(x, common, color=_GREY, label="common")
    if snapshot.feasible:
        bars.bar(x, snapshot.power_w - common, bottom=common, color=_BLUE, label="for users")
    else:
        bars.set_title("Infeasible: no power is sufficient")
    bars.axhline(maximum, color="0.2", linestyle=":", label="maximum")
    bars.set_xticks(x[::2], [literal(name) for name in snapshot.names[::2]])
    bars.set(xlabel="NodeB", ylabel="Power (W)", ylim=(0, 1.4 * maximum))
    bars.legend(loc="upper center", ncols=3, columnspacing=0.8, handlelength=1.2, fontsize=9)


def draw_two_cells(ax: Axes, snapshot: Snapshot, top_w: float = 15) -> None:
    """Draw the power that each of two NodeBs needs given the other's, and their steps in turn."""
    _require_snapshot(snapshot)
    if len(snapshot.power_w) != 2:
        raise InputError(f"snapshot must have two NodeBs, not {len(snapshot.power_w)}.")
    load = snapshot.load
    base = snapshot.base_power_w
    room = np.maximum(1 - np.diag(load), 1e-9)  # beyond its cell's pole, a line is off the axes

    def reply(x: int, other_w: Array) -> Array:
        # Eq. 5 for NodeB x alone, with the other NodeB's power fixed.
        return (base[x] + load[x, 1 - x] * other_w) / room[x]

    span = np.array([0, top_w])
    ax.plot(reply(0, span), span, color=_BLUE, label="power that NodeB 1 needs")
    ax.plot(span, reply(1, span), "--", color=_RED, label="power that NodeB 2 needs")
    path = [np.zeros(2)]
    while len(path) < _MOST_TURNS and path[-1].max() < top_w:
        x = (len(path) - 1) % 2  # whose turn it is
        powers = path[-1].copy()
        powers[x] = reply(x, powers[1 - x])
        path.append(powers)
    ax.plot(*np.transpose(path), color="0.2", linewidth=1, label="adjusting in turn")
    if snapshot.feasible:
        ax.plot(*snapshot.power_w, "o", color="black", label="_solution")
        ax.set_title("The powers converge to {:.1f} W and {:.1f} W".format(*snapshot.power_w))
    else:
        ax.set_title("Infeasible: no power is sufficient")
    ax.set(xlabel="Power of NodeB 1 (W)", ylabel="Power of NodeB 2 (W)", xlim=span, ylim=span)
    ax.legend(loc="upper left", bbox_to_anchor=(1.02, 1))


def draw_loop(ax: Axes, history_w: Array, snapshot: Snapshot, top_w: float | None = None) -> None:
    """Draw powers of shape (steps, L), and the solution of Eq. 6 for the highest of them."""
    _require_snapshot(snapshot)
    worst = history_w[-1].argmax()
    ax.plot(history_w, color="#A3CCE9", linewidth=0.8, label="_NodeB")
    ax.plot(history_w[:, worst], ".-", color=_BLUE, label="highest power")
    if snapshot.feasible:
        ax.axhline(snapshot.power_w[worst], color=_RED, linestyle="--", label="solution of Eq. 6")
    verdict = "converges" if snapshot.feasible else "diverges"
    ax.set(xlabel="Step", ylabel="Power (W)")
    ax.set_title(f"Spectral radius {snapshot.spectral_radius:.2f}: the loop {verdict}", size=11)
    ax.set_ylim(0, top_w)
    ax.legend(loc="upper left" if top_w or not snapshot.feasible else "lower right")


def draw_histogram(ax: Axes, samples_w: Array, top_w: float, bins: int = 70) -> None:
    """Draw the density of powers up to `top_w`. A note gives the share of higher powers."""
    edges = np.linspace(0, top_w, bins + 1)
    counts, _ = np.histogram(samples_w, edges)
    density = counts / (len(samples_w) * top_w / bins)
    ax.stairs(density, edges, fill=True, color="0.78", label="Monte Carlo")
    beyond = np.mean(samples_w > top_w)
    if beyond > _NOTED_SHARE:
        words = f"{beyond:.0%} need\nmore →"
        ax.text(0.99, 0.4, words, size=9, ha="right", transform=ax.transAxes)


def draw_power_axis(
    ax: Axes, top_w: float, max_power_w: float | None = None, top_density: float | None = None
) -> None:
    """Finish a picture of the density of the centre NodeB's power, and mark any maximum."""
    if max_power_w is not None:
        ax.axvline(max_power_w, color="0.2", linestyle=":", label="maximum")
        ax.axvspan(max_power_w, top_w, color=_RED, alpha=0.08, linewidth=0, label="outage")
    ax.set(xlabel="Power of the centre NodeB (W)", ylabel="Probability density (1/W)")
    ax.set_xlim(0, top_w)
    ax.set_ylim(0, top_density)
    ax.legend(loc="upper right", fontsize=9)


def draw_lognormal(ax: Axes, result: Moments, common_power_w: float, top_w: float) -> None:
    """Draw the density behind Eq. 27 for the first NodeB, in the style of the result's method."""
    require(result, "direct", "method", "mean_w", "std_w", "doubtful_moments")
    dedicated = result.mean_w[0] - common_power_w
    sigma2 = np.log1p((result.std_w[0] / dedicated) ** 2)
    above = np.linspace(0, top_w - common_power_w, 281)[1:]
    # f(S) = exp(−(ln S − μ)²/2σ²) / (S·√(2πσ²)), with μ = ln E[S] − σ²/2
    exponent = (np.log(above / dedicated) + sigma2 / 2) ** 2 / (2 * sigma2)
    density = np.exp(-exponent) / (above * np.sqrt(2 * np.pi * sigma2))
    look: dict[str, Any] = {"linestyle": "-", "markevery": 20}
    doubtful = result.doubtful_moments[0]
    plot_method(ax, result.method, common_power_w + above, density, doubtful=doubtful, **look)


def draw_sampled_tail(ax: Axes, samples_w: Array, grid_w: Array) -> None:
    """Draw the share of the samples above each power, with its 90% Clopper–Pearson interval."""
    n = len(samples_w)
    hits = n - np.searchsorted(np.sort(samples_w), grid_w, side="right")
    low = np.where(hits > 0, special.betaincinv(hits, n - hits + 1, 0.05), 0)
    high = np.where(hits < n, special.betaincinv(hits + 1, n - hits, 0.95), 1)
    label = "90% confidence interval"
    ax.fill_between(grid_w, low, high, color="0.85", linewidth=0, label=label, gid=ERROR_BAR)
    plot_method(ax, "monte_carlo", grid_w, np.where(hits > 0, hits / n, np.nan))


def draw_tail_axis(ax: Axes, top_w: float, max_power_w: float) -> None:
    """Finish a picture of the probability that the centre NodeB exceeds each power."""
    ax.axvline(max_power_w, color="0.2", linestyle=":")
    ax.set(yscale="log", xlim=(2, top_w), ylim=(1e-7, 1.5))
    ax.set(xlabel="Power of the centre NodeB (W)", ylabel="Probability of a higher power")
    ax.legend(loc="lower left", fontsize=9)


def draw_intervals(ax: Axes, low: Array, high: Array, truth: float) -> None:
    """Draw one confidence interval for each run, and highlight those that miss the `truth`."""
    run = np.arange(1, len(low) + 1)
    hit = (low <= truth) & (truth <= high)
    ax.vlines(run[hit], low[hit], high[hit], color=_GREY, label="contains the mean")
    ax.vlines(run[~hit], low[~hit], high[~hit], color=_RED, linewidth=2.5, label="misses the mean")
    ax.axhline(truth, color="black", linewidth=1, label="mean of all snapshots")
    ax.set(xlabel="Run", ylabel="Mean power (W)")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)


def plot_places(
    scenario: Scenario, served: NDArray[np.bool_], fields: Mapping[str, Array]
) -> Figure:
    """Map values on the traffic points that the mask `served` selects. The keys are labels."""
    xy = scenario.traffic.xy_km[served]
    reach = 1.9 * np.abs(xy).max()
    view = (-reach, reach, -reach, reach)
    fig, axes = figure(len(fields), size=(9.6, 3.9), sharey=True)
    for ax, (name, values) in zip(axes, fields.items(), strict=True):
        image = shade_places(ax, xy, values, name, colorbar=False, vmin=0, cmap="YlOrRd")
        draw_network(ax, scenario, view_km=view)
        fig.colorbar(image, ax=ax, location="bottom", label=name, shrink=0.8)
        ax.set_title(f"Mean {values.mean():.3f}", size=10)
        ax.label_outer()
    return fig


def draw_states(axes: Sequence[Axes], probability: Array, omega: Array, alpha: float) -> None:
    """Shade p(n₁, n₂), indexed [n₁, n₂], and draw the distribution of the load beside it."""
    plane, line = axes
    edge = len(probability) - 0.5
    extent = (-0.5, edge, -0.5, edge)
    plane.imshow(probability.T, "Blues", origin="lower", extent=extent, aspect="auto", label="_p")
    eta = np.tensordot(omega, np.indices(probability.shape), 1)
    # Each bin is one data user wide, so all bins hold the same number of states.
    # The bins are shifted slightly, so that no state lies on the edge between two bins.
    edges = omega[1] * (np.arange(len(probability)) - 1e-6)
    density = np.histogram(eta, edges, weights=probability)[0] / omega[1]
    line.stairs(density, edges, fill=True, color=_BLUE, alpha=0.6, label="load")
    n1 = np.array([-0.5, 70])
    for load, style, colour, name in (
        (1, "--", "0.2", "η = 1"),
        (1 / alpha if alpha else np.nan, "-", _RED, "the pole, αη = 1"),
    ):
        plane.plot(n1, (load - omega[0] * n1) / omega[1], style, color=colour, label=name)
        line.plot([load, load], [0, 1], style, color=colour, transform=line.get_xaxis_transform())
    plane.set(xlabel="Voice users, n₁", ylabel="Data users, n₂", xlim=n1, ylim=(-1, 90))
    plane.set_title("Darker states are more likely")
    plane.legend(loc="center right")
    line.set(xlabel="Load η", ylabel="Probability density", xlim=(0, 3.6), ylim=(0, 5))


def draw_given_state(axes: Sequence[Axes], overall_w: Array, given_w: Array) -> None:
    """Draw the NodeBs' mean powers given one cell's state, and the change at the other NodeBs."""
    x = np.arange(1, len(overall_w) + 1)
    plot_method(axes[0], "direct", x, overall_w, label="over all states")
    plot_method(axes[0], "state", x, given_w, label="given this state")
    axes[0].set(xlabel="NodeB", ylabel="Mean power (W)", xticks=x[::2], ylim=(0, 10))
    axes[0].legend(loc="upper right")
    change_mw = 1000 * (given_w - overall_w)[1:]
    axes[1].vlines(x[1:], 0, change_mw, color=_BLUE)
    axes[1].plot(x[1:], change_mw, "o", color=_BLUE, label="change")
    axes[1].set(xlabel="NodeB", ylabel="Change at the other NodeBs (mW)", xticks=x[1::2])
    axes[1].set_ylim(-200, 400)


def draw_comparison(axes: Array, run: SampledMoments, results: Sequence[Moments]) -> None:
    """Draw means and standard deviations on 2 × 2 axes, with differences from Monte Carlo below."""
    require_comparable(run, results)
    labels = {"mean_w": "Mean power (W)", "std_w": "Standard deviation (W)"}
    for column, (quantity, label) in zip(axes.T, labels.items(), strict=True):
        plot_comparison(column, *tabulate(run, results, quantity), label)
    keys = axes[0, 0].get_legend_handles_labels()
    axes[0, 0].figure.legend(*keys, loc="outside upper center", ncols=4, frameon=False)


def _require_snapshot(snapshot: Snapshot) -> None:
    require(snapshot, "solve_snapshot", "feasible", "power_w", "load")
