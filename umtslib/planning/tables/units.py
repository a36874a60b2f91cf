"""The unit of a column, wherever its name, a row of units or its values state it."""

import math
import re

import numpy as np

from umtslib.planning.tables import headers
from umtslib.planning.tables.table import Table

DIPOLE_DBI = 2.15  # the gain of a half-wave dipole, from which dBd and ERP are counted
_POWER = r"(\b|power|pwr|pmax|pilot|cpich|erp|eirp|pire)"  # before a prefix: "peakW" has none

# For each unit that is wanted: the others that it can be had from. Each has the pattern by which
# it is known, a factor and an offset.
_CONVERTED: dict[str, dict[str, tuple[str, float, float]]] = {
    "dBi": {"dBd": (r"dbd|\bd ?b ?d\b", 1, DIPOLE_DBI), "0.1 dB": (r"\b0[.,]1 ?db", 0.1, 0)},
    "m": {"ft": (r"(\b|ht|agl)(ft|feet)(agl)?\b", 0.3048, 0), "cm": (r"\bcm\b", 0.01, 0)},
    "°": {
        "rad": (r"\brad(ians?)?\b", 180 / math.pi, 0),
        "gon": (r"\bgon\b", 0.9, 0),
        "0.1°": (r"\b0[.,]1 ?(°|deg)", 0.1, 0),
    },
    "W": {"mW": (rf"{_POWER}m ?w\b", 0.001, 0), "kW": (rf"{_POWER}k ?w\b", 1000, 0)},
    "dBm": {"dBW": (r"dbw|\bd ?b ?w\b", 1, 30), "0.1 dBm": (r"\b0[.,]1 ?dbm", 0.1, 0)},
    "Erl": {"mErl": (r"(\b|traffic)m(illi)? ?erl", 0.001, 0)},
}
# And those that it cannot: shares, offsets, volumes of data, durations and densities.
_RELATIVE = r"%|percent|offset"
_FOREIGN = {
    "W": _RELATIVE,
    "dBm": _RELATIVE,
    "Erl": r"%|percent|\b[kmgt][bo](ps)?\b|byte|\b[kmg]?bit|\bmin(ut\w+)?\b|dens|km[2²]",
}
_SPELT = {"°": "(?:°|deg)", "dBi": "dBi?"}  # patterns for the units that have several spellings
_AFTER_A_VALUE = r"(?:°|deg|db[idmw]?|[km]?w|c?m|ft|feet|m?erl)"


def is_a_unit(text: str) -> bool:
    """Say whether a cell holds just a unit, as in a row under the header."""
    return bool(re.fullmatch(rf"\W*{_AFTER_A_VALUE}\W*", text.lower()) or headers.unit(text))


def is_in_erlangs(table: Table, column: int) -> bool:
    """Say whether a column's name, a row of units or its values give that unit."""
    words = headers.words(with_its_unit(table, column))
    return any(re.fullmatch("(traffic)?m?erl(angs?)?", word) for word in words)


def with_its_unit(table: Table, column: int) -> str:
    """Return a column's name, followed by any unit that a row of units or its values give."""
    unit = table.units.get(column, "").removeprefix(table.header[column]).strip()
    return f"{table.header[column]} {unit or _common_ending(table, column)}"


def is_foreign(table: Table, column: int, unit: str) -> bool:
    """Say whether a column is in a unit that cannot be turned into `unit`."""
    return unit in _FOREIGN and bool(re.search(_FOREIGN[unit], _stated(table, column)))


def converted(
    table: Table, column: int, unit: str, values: np.ndarray | None = None
) -> tuple[np.ndarray, str]:
    """Return a column's numbers, or these `values` of it, in `unit`, and words for that unit."""
    ending = _common_ending(table, column)
    stated = f"{_stated(table, column)} {ending}"
    for other, (pattern, factor, offset) in _CONVERTED[unit].items():
        if re.search(pattern, stated):
            values = table.numbers(column, ending) if values is None else values
            return values * factor + offset, f"{unit}, from {other}"
    return table.numbers(column, _SPELT.get(unit, unit)) if values is None else values, unit


def _stated(table: Table, column: int) -> str:
    """Return all that the header and a row of units say of a column, in lower case."""
    return f"{table.header[column]} {table.units.get(column, '')}".lower().replace("_", " ")


def _common_ending(table: Table, column: int) -> str:
    """Return the unit that all the column's numbers end in, or "" if there is none."""
    numbers = (text for text in table.cells[column].unique() if text[:1].isdigit())
    matches = (re.fullmatch(rf"[\d.,\s]+({_AFTER_A_VALUE})", text.lower()) for text in numbers)
    endings = {match[1] if match else "" for match in matches}
    return endings.pop() if len(endings) == 1 else ""
