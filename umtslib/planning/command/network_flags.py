"""The command-line flags that describe a network, and the scenario that they make."""

import dataclasses
import re
import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from umtslib.errors import InputError, Message, Option, listening
from umtslib.network import Antenna, Propagation, Scenario, Service, SoftHandover
from umtslib.network.saved import read_scenario
from umtslib.network.sites import RANGES
from umtslib.planning.network_reader import read_network
from umtslib.planning.plausibility import Hata
from umtslib.planning.radio_defaults import LABELS

# Each flag is its option's name with dashes: (type, metavar, help). A list may be repeated.
_FILES: dict[str, tuple[type, str, str]] = {
    "traffic": (
        Path,
        "FILE",
        "the traffic map: a table, polygons, an ASCII grid or a GeoTIFF (default: uniform traffic)",
    ),
    "preset": (
        str,
        "NAME",
        "radio settings for whatever the file omits: macro (the default for geographic "
        "coordinates) or paper",
    ),
    "where": (
        list,
        "COLUMN=VALUE",
        "keep only the sites that match; repeat it to allow several values",
    ),
    "near": (str, "LAT,LON,KM", "keep only the sites within KM kilometres of a point"),
    "merge_within_m": (float, "M", "join positions within M metres into one site"),
    "reach_km": (float, "KM", "end the served area this far from the sites"),
    "square_km": (float, "KM", "side length of the traffic squares"),
    "crs": (str, "CRS", "coordinate system of the sites: a code such as EPSG:2154, or m or km"),
    "columns": (
        list,
        "ROLE=COLUMN",
        "the column for a role, as in lon=2, name=Site or azimuth=none; may be repeated",
    ),
    "sheet": (str, "NAME", "the sheet, layer, or file in an archive that holds the sites"),
    "traffic_crs": (str, "CRS", "like --crs, for the traffic file"),
    "traffic_columns": (
        list,
        "ROLE=COLUMN",
        "like --columns, for the traffic file, as in value=erlang",
    ),
    "traffic_sheet": (str, "NAME", "like --sheet, for the traffic file"),
    "traffic_values": (str, "KIND", "what the traffic values are: count, density or points"),
    "traffic_gaps": (str, "WORD", "give 'empty' if there are no users outside the map"),
    "encoding": (str, "NAME", "encoding of text files, such as cp1250"),
    "decimal": (str, "MARK", "the decimal mark: '.' or ','"),
}
_WHOLE_NUMBERS = {
    "shadowing_draws": "Number of shadowing draws for each square",
    "shadowing_seed": "Seed of the shadowing draws",
}
# The help of each flag that sets one number of `Scenario`, `Propagation` or `Antenna`.
_RADIO = {
    name: text
    for name, text in LABELS.items()
    if name not in ("soft_handover", "height_m", "tilt_deg")
} | _WHOLE_NUMBERS
_LISTS = {
    "near": "LAT,LON,KM",
    "hata": "MHZ MAST_M MOBILE_M AREA",
    "soft_handover": "WINDOW_DB[,LINKS[,GAIN_DB]]",
    "service": "KBPS,EBN0_DB,SHARE[,ACTIVITY]",
}
_PATH_LOSS = {"hata", "loss_at_1km_db", "exponent", "extra_loss_db"}
_OF_THE_REPORT = ("users_per_nodeb", "target_outage", "snapshots", "seed")


def _flag(option: str) -> str:
    return "--users" if option == "users_per_nodeb" else f"--{option.replace('_', '-')}"


def _defaults(kind: Any) -> dict[str, Any]:
    """Return the default of each field of a dataclass."""
    return {field.name: field.default for field in dataclasses.fields(kind)}


def add(parser: ArgumentParser) -> None:
    """Add SITES, and a flag for each option of `read_network` and each radio setting."""
    parser.add_argument(
        "sites", type=Path, metavar="SITES", help="a table, a GIS file, or a saved scenario (.toml)"
    )
    group = parser.add_argument_group("reading the files (see files.md in the manual for details)")
    for name, (kind, metavar, text) in _FILES.items():
        how: dict[str, Any] = {"action": "append"} if kind is list else {"type": kind}
        group.add_argument(_flag(name), metavar=metavar, help=text, **how)
    group = parser.add_argument_group("radio settings (these override the files)")
    defaults = _defaults(Scenario) | _defaults(Propagation) | _defaults(Antenna)
    for name, text in _RADIO.items():
        if defaults[name] is not None:
            text += f" (default: {defaults[name]:g})"
        kind = int if name in _WHOLE_NUMBERS else float
        group.add_argument(_flag(name), type=kind, metavar="X", help=text)
    group.add_argument(
        "--hata",
        nargs=4,
        metavar=("MHZ", "MAST_M", "MOBILE_M", "AREA"),
        help="Okumura-Hata or COST-231 path loss; AREA is large-city, small-city, suburban or open",
    )
    group.add_argument(
        "--soft-handover",
        nargs="?",
        const="3",
        metavar=_LISTS["soft_handover"],
        help="serve users near a cell border from several NodeBs (with no value: 3,2,0; default: "
        "none)",
    )
    group.add_argument(
        "--service",
        action="append",
        metavar=_LISTS["service"],
        help="a service; repeat it for each one (default: 12.2,5.5,0.5 and 64,4,0.5)",
    )


def is_saved(arguments: Namespace) -> bool:
    """Say whether SITES is a saved scenario."""
    return arguments.sites.suffix.lower() == ".toml"


def read(arguments: Namespace, reach_factor: float = 1, *, keep_users: bool = False) -> Scenario:
    """Return the scenario that the flags describe. Its errors name options rather than flags."""
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    antenna = _given_for(Antenna, given)
    if is_saved(arguments):
        scenario = _saved(arguments.sites, given)
    else:
        options = _reading_options(given) | _radio(given, Propagation()) | antenna
        if keep_users:
            options["users_per_nodeb"] = None
        elif isinstance(arguments.users, float):
            options["users_per_nodeb"] = arguments.users
        if not given.keys() & _PATH_LOSS:
            # The reader takes any propagation as a choice of path loss, which shadowing is not.
            shadowed = options.pop("propagation")
            if shadowed != Propagation():
                with listening():
                    read_network(arguments.sites, reach_factor=reach_factor, **options)
                options["propagation"] = shadowed
        scenario = read_network(arguments.sites, reach_factor=reach_factor, **options)
    # The antenna gets that gain or beamwidth, and the cells' own would come before it.
    dropped: dict[str, Any] = dict.fromkeys(antenna.keys() & RANGES)
    return scenario.replace(
        sites=dataclasses.replace(scenario.sites, **dropped),
        antenna=dataclasses.replace(scenario.antenna, **antenna),
    )


def _saved(path: Path, given: dict[str, Any]) -> Scenario:
    """Return a saved scenario, with the radio flags applied."""
    for name in _FILES:
        if name in given:
            raise InputError(f"{_flag(name)} does not apply to a saved scenario.")
    saved = read_scenario(path)
    fields = _radio(given, saved.propagation)
    fields["notes"] = [f"Read the saved scenario {path.name}.", *saved.notes, *fields["notes"]]
    return saved.replace(**fields)


def _reading_options(given: dict[str, Any]) -> dict[str, Any]:
    """Return the options of `read_network` that the flags for reading files set."""
    options = {name: given[name] for name in _FILES if name in given}
    for name in options:
        if name.startswith("traffic_") and "traffic" not in options:
            raise InputError(f"{_flag(name)} describes a traffic file, but --traffic gives none.")
    if "near" in options:
        options["near"] = _numbers("near", options["near"], 3, 3)
    options["where"] = {}
    for column, value in _pairs("where", given.get("where", ())):
        options["where"].setdefault(column, []).append(value)
    for name in ("columns", "traffic_columns"):
        pairs = _pairs(name, given.get(name, ()))
        options[name] = {role: None if text.lower() == "none" else text for role, text in pairs}
    return options


def _given_for(kind: type, given: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a dataclass that the radio flags set."""
    return {name: given[name] for name in _defaults(kind) if name in _RADIO and name in given}


def _radio(given: dict[str, Any], propagation: Propagation) -> dict[str, Any]:
    """Return the fields of `Scenario` that the radio flags set, except the antenna."""
    loss = _given_for(Propagation, given)
    notes = []
    if "hata" in given:
        if "loss_at_1km_db" in loss or "exponent" in loss:
            raise InputError(
                "--hata sets the path loss; leave out --loss-at-1km-db and --exponent."
            )
        hata, note = _hata(given["hata"])
        loss |= {name: getattr(hata, name) for name in ("loss_at_1km_db", "exponent", "valid_km")}
        notes.append(note)
    fields = _given_for(Scenario, given)
    fields["propagation"] = dataclasses.replace(propagation, **loss)
    fields["notes"] = notes
    if "service" in given:
        services = [_numbers("service", text, 3, 4) for text in given["service"]]
        fields["services"] = [Service(f"{each[0]:g} kbps", *each) for each in services]
    if text := given.get("soft_handover"):
        is_none = text.lower() == "none"
        fields["soft_handover"] = (
            None if is_none else SoftHandover(*_numbers("soft_handover", text, 1, 3))
        )
    return fields


def _hata(words: list[str]) -> tuple[Propagation, str]:
    """Return the path loss that --hata asks for, and a note that says so."""
    *texts, area = words
    mhz, mast_m, mobile_m = _numbers("hata", ",".join(texts), 3, 3)
    area = re.sub("[-_]", " ", area.lower())
    try:
        hata = Propagation.hata(mhz, mast_m, mobile_m, area)
    except InputError as error:
        raise InputError(f"--hata: {error}") from error
    note = (
        f"The path loss follows the Hata model ({area}) at {mhz:g} MHz, with antennas at a height "
        f"of {mast_m:g} m and phones at {mobile_m:g} m."
    )
    return hata, note


def _numbers(option: str, text: str, fewest: int, most: int) -> list[Any]:
    """Return the comma-separated numbers in the value of a flag."""
    with suppress(ValueError):
        if fewest <= text.count(",") + 1 <= most:
            return [float(part) for part in text.split(",")]
    raise InputError(f"{_flag(option)} takes {_LISTS[option]}, not {text!r}.")


def _pairs(option: str, texts: Iterable[str]) -> list[tuple[str, str]]:
    """Split each KEY=VALUE of a repeated flag."""
    pairs = []
    for text in texts:
        key, sign, value = text.partition("=")
        if not (key and sign):
            _, usage, _ = _FILES[option]
            raise InputError(f"{_flag(option)} takes {usage}, not {text!r}.")
        pairs.append((key.strip(), value))
    return pairs


def as_flags(message: str) -> str:
    """Write a `Message` again from its parts, with a flag for each `Option`.

    Plain text has no parts, and stays as it is.
    """
    parts = message.parts if isinstance(message, Message) else [message]
    return Message(*map(_as_flag, parts))


def _as_flag(part: object) -> object:
    if isinstance(part, Option) and isinstance(part.value, Hata):
        return f"--hata {part.value.mhz} 30 1.5 {part.value.area.replace(' ', '-')}"
    if not isinstance(part, Option) or part.name not in (*_FILES, *_RADIO, *_OF_THE_REPORT):
        return str(part) if isinstance(part, Option) else part
    flag = _flag(part.name)
    if part.value is ...:
        return flag
    if part.value is None:  # only users_per_nodeb=None is ever advised
        return f"{flag} file"
    if isinstance(part.value, tuple):
        return f"{flag} {','.join(map(str, part.value))}"
    if not isinstance(part.value, dict):
        return f"{flag} {shlex.quote(str(part.value))}"
    pairs = []
    for key, values in part.value.items():
        for each in values if isinstance(values, list) else [values]:
            pairs.append(f"{key}={'none' if each is None else each}")
    return " ".join(f"{flag} {shlex.quote(pair)}" for pair in pairs)
