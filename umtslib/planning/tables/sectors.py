"""A row that holds several sectors, in numbered columns or as lists, becomes a row for each."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from umtslib.errors import Option
from umtslib.planning.notes import Notes, count
from umtslib.planning.tables import headers, numerals
from umtslib.planning.tables.table import Table

# What tells one sector's column from the next: the 2, 2nd, B, II or beta of "Azimuth 2". Not "3G".
_SECTOR_MARK = re.compile(
    r"(?<!\d)\d{1,2}(st|nd|rd|th)?(?![\dg])|^([a-f]|i{1,3}|iv|alpha|beta|gamma)$"
)
_NO_QUANTITY = re.compile("col(umn)?|field|var|unnamed|[a-z]")  # "V3" numbers columns, not sectors
_SECTOR_WORDS = {"s", "sec", "sector", "secteur", "sektor"}
_LEAST_APART_DEG = 30  # two sectors of a mast


def one_row_each(table: Table) -> Table:
    """Return a table with a row for each sector.

    A *group* is the columns of one quantity, such as "Tilt 1", "Tilt 2" and "Tilt 3", or a single
    column that may hold lists. Its first column takes each sector's value.
    """
    notes = table.notes
    stems = [_stem(title) for title in table.header]
    # The titles will change, so the user's choices become column numbers.
    chosen = {
        role: table.named(name, Option("columns"))[0] + 1 if name else name
        for role, name in table.reading.columns.items()
    }
    by_role = {
        role: _groups(stems, role, chosen)
        for role in ("azimuth", "name", "id", *headers.CELL_ROLES)
    }
    if len(by_role["azimuth"]) != 1:
        return table
    (azimuths,) = by_role["azimuth"]
    texts = set(table.cells[azimuths[0]])
    separators = _separators(texts, table.reading.decimal, notes)
    groups = [group for each in by_role.values() for group in each]
    groups = [group for group in groups if len(group) in (1, len(azimuths))]

    def listed(row: np.ndarray, group: list[int]) -> list[str]:
        return list(row[group]) if len(group) > 1 else _split(row[group[0]], separators)

    if len(azimuths) == 1 and all(len(_split(text, separators)) == 1 for text in texts):
        return table
    rows = table.cells[range(len(stems))].to_numpy()
    sectors = []
    came_from = []
    shares = []
    for i, row in enumerate(rows):
        angles = listed(row, azimuths)
        lists = {group[0]: listed(row, group) for group in groups}
        lists = {column: values for column, values in lists.items() if len(values) == len(angles)}
        present = [k for k, text in enumerate(angles) if not numerals.is_missing(text)] or [0]
        # A mast's one figure for its traffic is shared between its sectors.
        has_own_traffic = any(group[0] in lists for group in by_role["traffic"])
        for k in present:
            sectors.append([lists[c][k] if c in lists else text for c, text in enumerate(row)])
            came_from.append(i)
            shares.append(1 if has_own_traffic else 1 / len(present))
    notes.say(
        f"Several azimuths in one {table.row_word} were read as several sectors, which gave "
        f"{count(len(sectors), 'sector')} from {count(len(rows), table.row_word)}."
    )
    header = list(table.header)
    for first, *rest in groups:
        if rest:
            header[first] = stems[first]
        for column in rest:
            header[column] = ""
    cells = pd.DataFrame(sectors, index=table.cells.index[came_from], dtype=object)
    cells[table.SHARE] = table.shares[came_from] * shares
    chosen |= {role: by_role[role][0][0] + 1 for role in by_role if chosen.get(role)}
    reading = replace(table.reading, columns=chosen)
    # A stem has lost the punctuation of a unit such as (0.1°), so the whole title is kept too.
    units = {c: f"{title} {table.units.get(c, '')}" for c, title in enumerate(table.header)}
    return replace(table, header=header, cells=cells, reading=reading, units=units)


def _stem(title: str) -> str:
    """Return a column's name without the number or letter of its sector."""
    words = " ".join(_SECTOR_MARK.sub(" ", word) for word in headers.words(title)).split()
    telling = [word for word in words if word not in _SECTOR_WORDS]
    return " ".join(telling) or "sector"


def _groups(stems: list[str], role: str, chosen: headers.Columns) -> list[list[int]]:
    """Return the columns that may have a role, gathered by their stem."""
    others = {stems[int(number) - 1] for each, number in chosen.items() if number and each != role}
    groups = {}
    for found in headers.candidates(stems, role, chosen):
        stem = stems[found]
        is_alone = stem in others or _NO_QUANTITY.fullmatch(stem)
        groups[stem] = [found] if is_alone else [c for c in range(len(stems)) if stems[c] == stem]
    return list(groups.values())


def _separators(texts: set[str], decimal: str | None, notes: Notes) -> str:
    """Return a pattern for what parts the lists in a file, judged by its column of angles.

    A comma may also mark decimals, a space minutes of arc, and a dash a range.
    """
    found = [r"\s*[;/|+&]\s*"]
    with_commas = [text for text in texts if "," in text]
    if any(re.search(r",\d+°?,", text) for text in with_commas):  # 0,120,240
        found.append(r"\s*,\s*")
    elif any(", " in text for text in with_commas):  # 0, 180
        found.append(r"\s*,\s+")
    elif with_commas and decimal != "," and _are_two_sectors(with_commas, decimal, notes):  # 0,180
        found.append(",")
    if any(re.search(r"[\d°] +\d", text) and np.isnan(numerals.angle(text)) for text in texts):
        found.append(r"\s+")
    if any(re.fullmatch(r"\d+(-\d+){2,}", text) for text in texts):  # 0-120-240
        found.append(r"(?<=\d)-(?=\d)")
    return "|".join(found)


def _are_two_sectors(texts: list[str], decimal: str | None, notes: Notes) -> bool:
    """Say whether cells such as '0,180' are pairs of azimuths, rather than decimal numbers."""
    matches = [re.fullmatch(r"(\d{1,3}),([1-9]\d{1,2})", text) for text in texts]
    if not all(matches):
        return False
    angles = np.array([match.groups() for match in matches if match], int)
    # Decimals of an azimuth seldom have three digits, and then do not all stay under 360.
    if not 100 <= angles[:, 1].max() <= 360 or np.ptp(angles, axis=1).min() < _LEAST_APART_DEG:
        return False
    if (angles % 5).any() and not decimal:  # planners mostly use round angles
        words = (
            f"An azimuth such as {min(texts)!r} may be two sectors or one decimal number. For two "
            "sectors, set "
        )
        notes.ask(
            words, Option("decimal", "."), ". For one number, set ", Option("decimal", ","), "."
        )
    return True


def _split(text: str, separators: str) -> list[str]:
    """Return the numbers in a cell that lists several, or else the cell."""
    bare = re.sub(r"[\[\](){}'\"]", "", text).strip()
    parts = [part for part in re.split(separators, bare) if part]
    is_list = len(parts) > 1 or text.startswith(("[", "(", "{"))
    numbers = [numerals.angle(part) for part in parts if not numerals.is_missing(part)]
    return parts if is_list and numbers and np.isfinite(numbers).all() else [text]
