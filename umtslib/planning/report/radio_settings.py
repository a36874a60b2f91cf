"""A scenario's radio settings in words, and the report's table of them."""

from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from umtslib.network import PAPER_SERVICES, Antenna, Propagation, Scenario, SoftHandover
from umtslib.network._geometry.links import Links
from umtslib.planning.assessment import Assessment
from umtslib.planning.notes import span
from umtslib.planning.radio_defaults import LABELS
from umtslib.planning.report._markup import Html, table, with_remark


class Setting(NamedTuple):
    """A setting's value or range as text, and whether it still has its default value."""

    text: str
    is_default: bool


def radio_settings(scenario: Scenario) -> dict[str, Setting]:
    """Return the setting for each name in `LABELS`."""
    values: dict[str, Any] = {}
    defaults: dict[str, Any] = {}
    owners = {Scenario: scenario, Propagation: scenario.propagation, Antenna: scenario.antenna}
    for kind, owner in owners.items():
        for field in fields(kind):
            values[field.name] = getattr(owner, field.name)
            defaults[field.name] = field.default

    # The sites may have values of their own, which come before the antenna's.
    links = Links(scenario.sites, scenario.propagation, scenario.antenna)
    values["gain_dbi"] = links.gain_dbi
    values["beamwidth_deg"] = links.beamwidth_deg
    values["height_m"] = scenario.sites.height_m
    values["tilt_deg"] = scenario.sites.tilt_deg

    found = {}
    for name in LABELS:
        is_default = bool(np.all(values[name] == defaults.get(name)))
        found[name] = Setting(_in_words(values[name]), is_default)

    # A user's own subclass may replace the model that these settings describe.
    if type(scenario.propagation) is not Propagation:
        own_model = Setting(f"as in {type(scenario.propagation).__name__}", False)
        found.update(loss_at_1km_db=own_model, exponent=own_model)
    if type(scenario.antenna) is not Antenna:
        own_model = Setting(f"as in {type(scenario.antenna).__name__}", False)
        found.update(beamwidth_deg=own_model, front_to_back_db=own_model)
    return found


def settings(found: Assessment) -> Html:
    """Return a table of every radio setting and service, which marks the default values."""
    scenario = found.scenario
    word = {True: "default", False: Html("<b>set</b>")}
    rows = [
        [LABELS[name], setting.text, word[setting.is_default]]
        for name, setting in radio_settings(scenario).items()
    ]
    are_default = tuple(scenario.services) == PAPER_SERVICES
    for service in scenario.services:
        remark = (
            f"{service.bit_rate_kbps:g} kbps at an Eb/N0 of {service.ebn0_db:g} dB, with an "
            f"activity factor of {service.activity:g}"
        )
        label = with_remark(f"Share of the service {service.name}", remark)
        rows.append([label, f"{service.share:g}", word[are_default]])
    return Html(table(["Setting", "Value", ""], rows))


def _in_words(value: Any) -> str:
    """Write a value, or the range of a value for each cell."""
    if value is None:
        return "none"
    if isinstance(value, SoftHandover):
        return (
            f"{value.max_links} links within {value.window_db:g} dB, "
            f"with a diversity gain of {value.gain_db:g} dB"
        )
    return span(value, 4)
