"""The text and the tables of a report."""

from collections.abc import Sequence

import numpy as np

from umtslib.network import Propagation, Scenario
from umtslib.planning.assessment import Assessment
from umtslib.planning.notes import ColumnRead, columns_and_sentences, count
from umtslib.planning.plausibility import LESS_LOSS_DB
from umtslib.planning.report._markup import (
    Html,
    box,
    bullets,
    cell_name,
    escaped,
    number,
    paragraph,
    percent,
    table,
    with_remark,
)
from umtslib.planning.report.radio_settings import radio_settings
from umtslib.studies.capacity import Capacity

LISTED = 10  # cells in the table and on the map
_METHODS = {"saddlepoint": "saddlepoint", "monte_carlo": "Monte Carlo", "rough": "rough estimate"}
_BLUE = "#0072B2"
_GREEN = "#009E73"
_AMBER = "#E69F00"
_RED = "#D55E00"

# Where the report begins to name a cause. These are our choices, and change only its words.
_SHORT_OF_RANGE = 1.25  # the capacity with less path loss, over the capacity
_BUSY = 1.25  # times the mean traffic
_COSTLY = 1.25  # times the median cell's power for one user
_WEAK_SIGNAL = 0.25  # the noise's share of the power for users
_INTERFERED = 0.5  # the other cells' share of it
_LITTLE_POWER = 0.8  # times the median cell's power for users


def _outage(found: Assessment, x: int) -> str:
    """Write a cell's outage probability. A doubtful one gets one digit and a star."""
    return f"{percent(found.outage[x], 1)}*" if found.doubtful[x] else percent(found.outage[x])


def headline(found: Assessment) -> str:
    """Return the capacity in plain sentences, and any assumption that strongly affects it."""
    sentences = _of_all_cells(found), _beside_it(found), _of_range(found)
    return " ".join(filter(None, sentences))


def _beside_it(found: Assessment) -> str:
    """Return the inner cells' users at the capacity, and the most that they could carry."""
    if (inner := found.inner) is None or not 0 < found.capacity.users_per_nodeb < np.inf:
        return ""
    each = found.capacity.users_per_nodeb * found.causes.traffic[inner.cells].mean()
    alone = f"{_roughly(inner.capacity)}{number(inner.users_per_nodeb)}"
    then = f"If only the inner cells have to meet the target, they can carry {alone} users each."
    if number(inner.users_per_nodeb) == number(each):
        then = "They can carry no more users even if only the inner cells have to meet the target."
    elif inner.users_per_nodeb < each:
        then = (
            "They can carry no more users. If the outer cells were as heavily loaded as the inner "
            f"cells, the inner cells could carry only {alone} users each."
        )
    cells = (
        f"At this load, the {inner.cells.sum():,} inner cells have a mean of {number(each)} users "
        "each."
    )
    return f"The number per NodeB is a mean over all cells. {cells} {then}"


def _of_range(found: Assessment) -> str:
    """Return a warning if the capacity depends strongly on the path loss."""
    if not found.with_less_loss > _SHORT_OF_RANGE * found.capacity.users_per_nodeb:
        return ""
    users = found.with_less_loss
    then = "unlimited" if users == np.inf else f"{number(users, 2)} users per NodeB"
    return (
        "Range limits this capacity, so it depends strongly on the path loss model. With "
        f"{LESS_LOSS_DB} dB less path loss, the capacity would be {then}. "
        f"{_path_loss(found.scenario)}"
    )


def _path_loss(scenario: Scenario) -> str:
    """Return which path loss was used, and how to set it."""
    settings = radio_settings(scenario)
    loss, exponent = settings["loss_at_1km_db"], settings["exponent"]
    model = f"{loss.text} dB at 1 km, with an exponent of {exponent.text}"
    if type(scenario.propagation) is not Propagation:
        model = loss.text
    elif loss.is_default and exponent.is_default:
        model = f"the default, which is for a town: {model}"
    return (
        f"The path loss is {model}. To change it, use `propagation` in Python or `--hata` on the "
        "command line. For example, --hata 2000 30 1.5 open describes open land at 2 GHz."
    )


def _roughly(capacity: Capacity) -> str:
    """Return the words that go before a doubtful capacity."""
    return "very roughly " if capacity.doubtful.any() else ""


def _of_all_cells(found: Assessment) -> str:
    users = found.capacity.users_per_nodeb
    cells = len(found.outage)
    target = percent(found.capacity.target_outage)
    first = f"the worst of its {count(cells, 'cell')}" if cells > 1 else "its only cell"
    if users == np.inf:
        return (
            f"No cell's outage probability reaches {target} at any load, so the transmit power "
            "does not limit the capacity."
        )
    if users == 0:
        return f"No load is small enough to keep every cell's outage probability below {target}."
    return (
        f"The network carries {_roughly(found.capacity)}{number(users)} users per NodeB "
        f"({number(users * cells)} in total) before {first} exceeds an outage probability of "
        f"{target}."
    )


def load_shown(found: Assessment) -> str:
    """Return a sentence that says whether the cells meet the target at the load shown."""
    if _is_at_capacity(found):
        return "The report shows the network at its capacity."
    state = "every cell meets the target"
    if found.missing:
        cells = count(len(found.outage), "cell")
        state = f"the network is overloaded: the target is missed in {found.missing:,} of {cells}"
    return (
        f"At the load shown, {number(found.scenario.users_per_nodeb)} users per NodeB, {state}. "
        f"The highest outage probability is {_outage(found, found.order[0])}."
    )


def answer(found: Assessment, doubts: Sequence[str] = (), reaches: Sequence[Sequence] = ()) -> Html:
    """Return the capacity, the cell that limits it, and how reliable the figure is.

    `reaches` is the result of `by_reach`.
    """
    most = found.capacity.users_per_nodeb
    lead = f'<b style="font-size: 1.15em">{escaped(_of_all_cells(found))}</b>'
    parts = [box(f"{lead}<br>{escaped(_beside_it(found))}", _BLUE)]
    if warning := _of_range(found):
        parts.append(box(paragraph(warning), _AMBER))
    if doubts or found.doubts:
        parts.append("<p><b>Read the warnings below before you rely on these figures.</b></p>")
    if not _is_at_capacity(found):
        parts.append(box(escaped(load_shown(found)), _RED if found.missing else _GREEN))
    if most < np.inf:
        name = found.capacity.bottleneck
        why = _why(found, found.scenario.sites.index(name))
        parts.append(f"<p>Cell {cell_name(name)} reaches its limit first. Main causes: {why}.</p>")
    parts.append(paragraph(_verdict(found)))
    if reaches and 0 < most < np.inf:
        parts.append(_by_reach(found, reaches))
    return Html("".join(parts))


def _by_reach(found: Assessment, reaches: Sequence[Sequence]) -> str:
    """Return, as HTML, how much each capacity changes with the reach of the served area."""

    def moved(before: float | None, after: float | None) -> str:
        if not (before and after):
            return "none"
        old, new = (float(f"{figure:.3g}") for figure in (before, after))  # as they are printed
        change = "the same" if new == old else f"{new / old - 1:+.1%}"
        return f"{number(after)} ({change})"

    inner, every = found.by_formula
    rows = {1.0: ["unchanged", number(every), number(inner) if inner else "none"]}
    for factor, inner_then, every_then in reaches:
        rows[factor] = [
            f"{factor:g} times as far",
            moved(every, every_then),
            moved(inner, inner_then),
        ]
    words = (
        "We had to guess how far the served area reaches from the sites. The table shows how the "
        "capacity depends on this guess."
    )
    head = [
        "Reach of the served area",
        "Users per NodeB",
        "Users per inner cell, if the outer cells are equally loaded",
    ]
    return paragraph(words) + table(head, [rows[factor] for factor in sorted(rows)])


def how_read(scenario: Scenario, doubts: Sequence[str]) -> tuple[list[ColumnRead], list[str]]:
    """Return the columns that were read, and the other notes and assumptions, except `doubts`."""
    columns, sentences = columns_and_sentences(scenario.notes)
    sentences = [sentence for sentence in sentences if sentence not in doubts]
    value = {name: setting.text for name, setting in radio_settings(scenario).items()}
    rates = " or ".join(f"{service.bit_rate_kbps:g}" for service in scenario.services)
    radio = (
        f"Each NodeB transmits at most {value['max_power_w']} W, of which "
        f"{value['common_power_w']} W is for the common channels. The antenna gain is "
        f"{value['gain_dbi']} dBi. The users' bit rate is {rates} kbps, α is {value['alpha']}, "
        f"and the standard deviation of the shadowing is {value['shadowing_db']} dB."
    )
    return columns, [*sentences, radio, _path_loss(scenario)]


def as_read(
    scenario: Scenario, doubts: Sequence[str] = (), columns: Sequence[Sequence] = ()
) -> Html:
    """Show how a network was read and what was assumed, as ``umtslib report --check`` does.

    A saved scenario stores the table of columns only as sentences. To show it as a table, pass its
    rows in `columns`.
    """
    again = [ColumnRead(*row) for row in columns]
    own, sentences = how_read(scenario, [*doubts, *map(str, again)])
    rows = [
        [f"{role} ({unit})" if unit else role, Html(cell_name(column, "span")), first_values]
        for role, column, unit, first_values in own or again
    ]
    head = ["Role (unit)", "Column", "First values, as read"]
    return Html((table(head, rows) if rows else "") + bullets(sentences))


def caveats(
    found: Assessment, doubts: Sequence[str] = (), columns: Sequence[Sequence] = ()
) -> Html:
    """Show the warnings of the readers (`doubts`) and of the models, followed by `as_read`."""
    warnings = list(dict.fromkeys([*doubts, *found.doubts]))
    warned = box("<b>Warnings</b>" + bullets(warnings), _AMBER) if warnings else ""
    return Html(warned + as_read(found.scenario, warnings, columns).text)


def worst_cells(found: Assessment) -> Html:
    """Return a table of the cells with the highest outage probability, and the main causes."""
    rows = []
    for rank, x in enumerate(found.order[:LISTED], 1):
        if found.scenario.cells.users[x] == 0:
            continue
        noise, own, others = found.causes.shares[x]
        figures = (
            f"{number(found.scenario.cells.users[x])} users, "
            f"{found.simulated.mean_w[x]:.1f}\xa0W. Noise\xa0{noise:.0%}, "
            f"own\xa0cell\xa0{own:.0%}, other\xa0cells\xa0{others:.0%}."
        )
        cell = Html(f"{rank}. {cell_name(found.scenario.sites.names[x])}: {_why(found, x)}")
        outage = with_remark(_outage(found, x), _METHODS[found.methods[x]])
        rows.append([with_remark(cell, figures), outage])
    head = ["Cell and main causes", "Outage probability"]
    return Html(table(head, rows) + paragraph(_under_the_table(found)))


def _under_the_table(found: Assessment) -> str:
    """Return sentences that explain figures which may surprise the reader."""
    text = ""
    over = found.outage > found.capacity.target_outage
    if borderline := int((over & ~found.misses).sum()):
        text += (
            f" In {count(borderline, 'cell')}, the outage probability exceeds the target by less "
            "than its error. This does not count as missing the target."
        )
    if idle := int((found.scenario.cells.users == 0).sum()):
        text += f" There are no users in {count(idle, 'cell')}."
    return text


def check(found: Assessment) -> Html:
    """Compare the saddlepoint method with the simulation for each cell, and give the verdict."""
    if (test := found.check) is None:
        return Html(paragraph(_verdict(found)))
    rows = [
        [
            Html(cell_name(name)),
            with_remark(percent(test.saddlepoint[i]), "agrees" if test.agrees[i] else "disagrees"),
            with_remark(
                percent(test.sampled[i]), f"{percent(test.low[i])} to {percent(test.high[i])}"
            ),
        ]
        for i, name in enumerate(test.names)
    ]
    how = "" if test.method == "monte_carlo" else ", weighted towards outage (importance sampling)"
    run = (
        f"The simulation used {test.snapshots:,} snapshots at {number(test.users_per_nodeb)} "
        f"users per NodeB{how}."
    )
    head = ["Cell", "Saddlepoint", "Simulated"]
    colour = _GREEN if test.confirms and test.agrees.all() else _AMBER
    return Html(box(escaped(_verdict(found)), colour) + table(head, rows) + paragraph(run))


def _is_at_capacity(found: Assessment) -> bool:
    most = found.capacity.users_per_nodeb
    return not found.missing and bool(np.isclose(found.scenario.users_per_nodeb, most))


def _verdict(found: Assessment) -> str:
    """Return how the result of the simulation at the capacity compares with the target."""
    if (test := found.check) is None:
        return "The capacity is zero or unlimited, so a simulation cannot check it."
    worst = int(test.sampled.argmax())
    finding = (
        f"The simulated outage probability of the worst cell is {percent(test.sampled[worst])} "
        f"(confidence interval {percent(test.low[worst])} to {percent(test.high[worst])}), and "
        f"the target is {percent(test.target)}."
    )
    if not test.confirms:
        return (
            f"A simulation contradicts the capacity. {finding} Treat the capacity as a rough "
            "figure."
        )
    if found.capacity.doubtful.any():
        return f"The capacity is a rough figure, but a simulation does not contradict it. {finding}"
    verdict = f"A simulation confirms the capacity. {finding}"
    if not test.agrees.all():
        verdict += (
            f" The simulation contradicts the saddlepoint method in {(~test.agrees).sum()} of the "
            f"{count(len(test.names), 'cell')} checked, so treat the outage probability there as "
            "a rough figure."
        )
    return verdict


def _why(found: Assessment, x: int) -> str:
    """Return, as HTML, a list of the ways in which cell x differs from the others."""
    causes = found.causes
    cells = found.scenario.cells
    noise_share, _, other_share = causes.shares[x]
    room_w = cells.max_power_w - cells.common_power_w
    reasons = []
    if causes.traffic[x] >= _BUSY:
        reasons.append(f"{number(causes.traffic[x], 2)} times the mean traffic")
    if noise_share >= _WEAK_SIGNAL:
        reasons.append(
            "a weak signal, with users at a mean distance of "
            f"{number(causes.distance_km[x], 2)}\xa0km"
        )
    if room_w[x] < _LITTLE_POWER * np.median(room_w):
        reasons.append(f"only {number(room_w[x], 2)}\xa0W available for its users")
    if other_share >= _INTERFERED or (other_share > noise_share and causes.cost[x] >= _COSTLY):
        reasons.append(_interference(found, x))
    return "; ".join(reasons) or "no single cause dominates"


def _interference(found: Assessment, x: int) -> str:
    """Return, as HTML, where cell x's interference comes from."""
    sites = found.scenario.sites
    y = found.causes.interferer[x]
    share = found.causes.interferer_share[x]
    text = f"interference from other cells, {share:.0%} of it from {cell_name(sites.names[y], 'i')}"
    if (sites.xy_km[x] == sites.xy_km[y]).all():
        text += " at the same site"
    return text
