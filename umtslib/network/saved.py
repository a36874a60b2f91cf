"""Scenarios saved as TOML."""

import dataclasses
import inspect
import tomllib
from collections.abc import Container
from typing import Any

import numpy as np
import tomli_w

from umtslib.errors import InputError, Message
from umtslib.network import Scenario, Service, checks
from umtslib.network.scenario import PARTS
from umtslib.reading import FilePath, as_path, decode, read_bytes
from umtslib.saving import write_whole

FORMAT_VERSION = 2


def write_scenario(scenario: Scenario, path: FilePath) -> None:
    """Save a scenario as a TOML file, from which `read_scenario` makes an equal scenario.

    An existing file at `path` is replaced only when the new file is complete. A scenario that
    contains an instance of your own subclass is refused, because a file cannot store its code.

    Parameters
    ----------
    scenario : Scenario
    path : path

    Examples
    --------
    >>> umtslib.write_scenario(umtslib.hexagonal(tiers=0), "cell.toml")
    """
    checks.instance("scenario", scenario, Scenario)
    _refuse_subclasses(scenario)
    path = as_path(path)
    sections = [f"format_version = {FORMAT_VERSION}\n"]
    sections.append(_as_toml(scenario, skip={*PARTS, "services"}))
    for service in scenario.services:
        sections.append(f"\n[[services]]\n{_as_toml(service)}")
    for name in PARTS:
        part = getattr(scenario, name)
        if part is not None:
            sections.append(f"\n[{name}]\n{_as_toml(part)}")
    write_whole(path.parent, {path.name: "".join(sections)})


def _refuse_subclasses(scenario: Scenario) -> None:
    """Refuse what would be read back as its base class, and so give other results."""
    held: list[tuple[object, type]] = [(scenario, Scenario)]
    held += [(service, Service) for service in scenario.services]
    held += [(getattr(scenario, name), kind) for name, kind in PARTS.items()]
    for value, kind in held:
        if value is not None and type(value) is not kind:
            raise InputError(
                f"Cannot save {type(value).__name__}, a subclass of {kind.__name__}: the file "
                f"cannot store its code. Save the scenario with a plain {kind.__name__}, and put "
                "your own object back after reading the file."
            )


def _as_toml(thing: Any, skip: Container[str] = ()) -> str:
    """Return a dataclass's fields as TOML lines. TOML has no None, so those are left out."""
    lines = []
    for field in dataclasses.fields(thing):
        value = getattr(thing, field.name)
        if value is None or field.name in skip:
            continue
        if isinstance(value, np.ndarray):
            # One position a line, where tomli_w takes four. Python spells floats as TOML does.
            rows = "".join(f"    {row},\n" for row in value.tolist())
            lines.append(f"{field.name} = [\n{rows}]\n")
        else:
            lines.append(tomli_w.dumps({field.name: value}))
    return "".join(lines)


def read_scenario(path: FilePath) -> Scenario:
    """Load a scenario from a TOML file in the format that `write_scenario` writes.

    You can also write such a file yourself. Missing keys take their default values. Unknown keys
    and newer formats are refused.

    Parameters
    ----------
    path : path

    Returns
    -------
    Scenario

    Examples
    --------
    >>> umtslib.write_scenario(umtslib.hexagonal(tiers=0), "cell.toml")
    >>> umtslib.read_scenario("cell.toml") == umtslib.hexagonal(tiers=0)
    True
    """
    path = as_path(path)
    data = read_bytes(path)
    try:
        text, _ = decode(path, data, "utf-8")
    except InputError as error:
        raise InputError(
            f"{path.name} is not in the encoding utf-8, which TOML requires."
        ) from error
    try:
        fields = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid TOML: {error}.") from error
    try:
        _check_version(fields.pop("format_version", None))
        for name, kind in PARTS.items():
            if name in fields:
                fields[name] = _build(kind, fields[name], f"[{name}]")
        if "services" in fields:
            checks.instance(Message("[[services]]"), fields["services"], list)
            fields["services"] = [_build(Service, s, "[[services]]") for s in fields["services"]]
        return _build(Scenario, fields, "the top level")
    except (InputError, OverflowError) as error:
        option = getattr(error, "option", None)
        raise InputError(f"{path.name}: {error}", option=option) from error


def _check_version(version: object) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"a saved scenario must begin with `format_version = {FORMAT_VERSION}`.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"format_version {version} is newer than this umtslib, which reads up to version "
            f"{FORMAT_VERSION}. Upgrade umtslib."
        )


def _build(kind: type, table: Any, place: str) -> Any:
    """Make a `kind` from a TOML table whose keys are its parameters."""
    if not isinstance(table, dict):
        raise InputError(f"{place} must be a table of keys and values.")
    parameters = inspect.signature(kind).parameters
    for key, value in table.items():
        if key not in parameters:
            raise InputError(
                f"unknown key {key!r} in {place}. The keys are {', '.join(parameters)}."
            )
        inner = _nested_key(value)
        if inner:
            raise InputError(f"unknown key {inner!r} under {key!r} in {place}.")
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in table:
            raise InputError(f"{key!r} is missing from {place}.")
    return kind(**table)


def _nested_key(value: Any) -> str | None:
    """Return a key of a table that stands where a plain value or a list of them belongs."""
    items = value if isinstance(value, list) else [value]
    for item in items:
        if isinstance(item, dict):
            return next(iter(item), "{}")  # an empty table has no key to name
    return None
