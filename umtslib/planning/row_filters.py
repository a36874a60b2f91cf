"""Select the rows of one network on one carrier with `where`, or ask which rows to keep."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from umtslib.errors import InputError, Message, Option
from umtslib.planning.notes import count, some
from umtslib.planning.tables import headers, numerals
from umtslib.planning.tables.table import Table

# What may be mixed, and the values that show it whatever the column's name. Radios come first,
# so that the operator and the carrier that are offered first have UMTS cells.
_MIXTURES = {
    "radios": rf"{numerals.RADIO}[ -]*(\d+|[ft]dd|r)?",
    "countries": "$^",
    "operators": "vodafone|orange|telekom|t-mobile|telefonica|movistar|o2|sfr|telia|telenor",
    "carriers": r"([ulgn]|umts|gsm|lte)? ?([789]00|850|1[789]00|2[16]00) ?(mhz)?|f[1-6]"
    r"|10[5-8]\d\d",  # the UARFCNs of the band at 2100 MHz
}
_OURS = re.compile("(?i)umts|w-?cdma|hsd?pa|3g")
# What parts a list, unless it belongs to the legal form of a company, as in "A/S" or ", Inc.".
_FORMS = r"co|cie|sons?|inc|llc|llp|lp|l\.l\.c|l\.p|ltda?|limited|corp|plc|gmbh|ag|[snb]\.?[av]"
_BETWEEN = re.compile(rf"(?i)(?:,| & )(?! ?({_FORMS})\b)|(?<!\b[aikp])/|/(?!s\b)|[;|+]")
_MOST_ADVISED = 12  # values in one question


def kept_by(table: Table, conditions: Mapping[str, object]) -> Table:
    """Keep the rows that match every condition. A list of values means any of them."""
    rows = len(table.cells)
    said: list[str] = []
    for name, wanted in conditions.items():
        column, *namesakes = table.named(name, Option("where"))
        if namesakes:
            raise InputError(Option("where"), f": several columns are named {name!r}.")
        if isinstance(wanted, str) or not isinstance(wanted, Iterable):
            wanted = [wanted]
        texts = list(map(numerals.as_text, wanted))
        match = _matches(table, column, [*texts, "None"] if "" in texts else texts)
        condition = f"{table.header[column]} = {' or '.join(texts)}"
        if not match.any():
            among = f" among those with {' and '.join(said)}" if said else ""
            values = some(map(repr, table.cells[column].value_counts().index), _MOST_ADVISED)
            words = (
                f": no row of {table.name} has {condition}{among}. The values in that column are "
                f"{values}."
            )
            raise InputError(Option("where"), words)
        table = table.keep(match)
        said.append(condition)
        table.used.add(column)
        table.filtered[column] = texts
    if said:
        kept = len(table.cells)
        words = f"Kept the {count(kept, 'row')} with {' and '.join(said)}"
        table.notes.say(words, f", and dropped the other {rows - kept:,}.")
    return table


def where(table: Table, column: int, texts: Iterable[str]) -> Option:
    """Return the option that keeps the rows with any of these values."""
    values = [int(text) if re.fullmatch("0|[1-9][0-9]*", text) else str(text) for text in texts]
    return Option("where", {table.header[column]: values if values[1:] else values[0]})


def ask_about_mixtures(table: Table, cell: np.ndarray | None) -> None:
    """Ask which network is meant, if the rows are of several. `cell` numbers each row's antenna."""
    kinds = {column: kind_held(table, column) for column in table.unused()}
    advised = np.ones(len(table.cells), bool)  # the rows that each question's first choice keeps
    for kind, column in ((kind, c) for kind in _MIXTURES for c in kinds if kinds[c] == kind):
        rows = _tally(table, column)
        among = _tally(table.keep(advised), column)
        values = sorted(rows, key=lambda text: (not _OURS.search(text), -among[text]))
        if len(values) < 2 or rows[values[0]] == (~table.blanks(column)).sum():
            continue  # every row has or lists the same value
        if kind == "carriers" and cell is not None and _only_repeat(table, column, values, cell):
            continue
        advised &= _matches(table, column, values[:1])
        each = (
            Message(
                " or " if i else "", where(table, column, [text]), f" ({count(rows[text], 'row')})"
            )
            for i, text in enumerate(values[:_MOST_ADVISED])
        )
        together = where(table, column, values) if len(values) <= _MOST_ADVISED else "a list"
        table.notes.ask(
            f"{table.name} mixes {len(values)} {kind} in column {table.header[column]!r}, but the "
            "model describes one network on one carrier. Choose ",
            *each,
            ". If they are one network, set ",
            together,
            ".",
            column=table.header[column],
        )


def ask_about_times(table: Table, place: np.ndarray) -> None:
    """Ask the user to choose one time, if traffic from several would be added at one `place`."""
    for column in (each for each in table.unused() if table.is_named(each, "time")):
        times = table.cells[column]
        if times.groupby(place).nunique().max() > 1:
            how = "pandas" if table.reading.is_traffic else where(table, column, times[:1])
            words = (
                f"{table.name} has traffic for several times, in column {table.header[column]!r}."
            )
            table.notes.ask(
                words, " Keep only the rows of the busy hour, for example with ", how, "."
            )


def kind_held(table: Table, column: int) -> str | None:
    """Return which of the `_MIXTURES` a column holds, by its name or else by all its values."""
    title = table.header[column]
    if named := [kind for kind in _MIXTURES if headers.is_understood(title, kind)]:
        return named[0]
    texts = table.cells[column].str.lower()[~table.blanks(column)]
    if table.is_opencellid or not len(texts) >= 2 * texts.nunique() > 0:  # as ids do not repeat
        return None
    items = {item for text in texts.unique() for item in _items(text)}
    for kind, pattern in _MIXTURES.items():
        if all(re.fullmatch(pattern, item) for item in items):
            return kind
    return None


def _only_repeat(table: Table, column: int, values: list[str], cell: np.ndarray) -> bool:
    """Say whether every antenna has a row for each carrier, so that any one gives the same cells.

    With measured traffic they differ even so, and their sum would overload the model's one carrier.
    """
    on_each = (pd.Series(_matches(table, column, [text])).groupby(cell).any() for text in values)
    return all(antennas.all() for antennas in on_each) and not table.candidates("traffic")


def _items(text: str) -> list[str]:
    """Return the values that a cell lists: two for 'Red,Blue' or 'GSM UMTS'."""
    are_radios = re.fullmatch(f"(?i){numerals.RADIO}([ -]{numerals.RADIO})+", text)
    parts = re.split("[ -]", text) if are_radios else _BETWEEN.sub("\0", text).split("\0")
    items = [part.strip(" []{}'\"") for part in parts]  # a program writes ["Red", "Blue"]
    return items if all(items) and not numerals.is_missing(text) else [text]


def _listed(table: Table, column: int) -> dict[str, list[str]]:
    """Return the values in each distinct cell. Only a column of the `_MIXTURES` has lists."""
    texts = table.cells[column].unique()
    if not kind_held(table, column):
        return {text: [text] for text in texts}
    numbers = {x for x in texts if "," in x and np.isfinite(numerals.number(x))}  # such as 2112,4
    has_commas = numbers and "," in (table.reading.decimal or table.marks_beside(column))
    return {text: [text] if has_commas and text in numbers else _items(text) for text in texts}


def _matches(table: Table, column: int, wanted: list[str]) -> np.ndarray:
    """Mark the rows whose cell is one of these values, or lists one."""
    values = set(map(_comparable, wanted))
    lists = _listed(table, column)
    found = [text for text in lists if values & set(map(_comparable, [text, *lists[text]]))]
    return table.cells[column].isin(found).to_numpy()


def _tally(table: Table, column: int) -> Counter[str]:
    """Count the rows that have or list each value, of which '1' and '01' are the same."""
    spelt: dict[object, str] = {}
    times = Counter(table.cells[column])
    rows: Counter[str] = Counter()
    for text, items in _listed(table, column).items():
        for item in (each for each in items if not numerals.is_missing(each)):
            rows[spelt.setdefault(_comparable(item), item)] += times[text]
    return rows


def _comparable(text: str) -> str | float:
    """Make '1', '01' and '1.0' equal, 'umts' and 'UMTS', and a date and its midnight."""
    value = numerals.number(text)
    is_exact = abs(value) < 2**53  # false for NaN, and for an id too long for a float
    return value if is_exact else text.casefold().removesuffix(" 00:00:00")
