"""Numbers, angles, flags and dates as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from umtslib.table_reader import tidy

MAX_AMOUNT = 1e15  # of traffic: anything larger is a mark for no data
RADIO = r"(gsm|umts|w-?cdma|hsd?pa\+?|lte|nr|cdma|edge|[2-5]g)"
_OMNI = re.compile(r"(?i)\bomni(\b|dire)|rundstrahl|non[ -]?directional|^nd$")
_EARLIEST_YEAR = 1980  # a date before any cellular network is a mark for no date
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_COMPASS = {point: 22.5 * i for i, point in enumerate(_POINTS.split())}
_MISSING = re.compile(
    r"[-–—.:?*]*|[#<(]?(n[./]?[ad]\.?|nan|null|none|nil|blank|empty)[>)]?|\\n|k\. ?a\.|b/d"
    r"|missing|unknown|undefined|no[ _]?data|not available|-9999?([.,]0*)?"
    r"|#(div/0|value|num|null|ref)!|s/[di]|n\.?v\.?t\.?|n\.?c\.?"
)
_YES = "1|-1|true|t|yes|y|x|up|enabled|oui|o|ja|j|s[ií]?|sim|tak|vrai|wahr"
_NO = "0|false|f|no|n|down|disabled|non|nein|nee|n[ãa]o|nie|faux|falsch"
_ON = "on|on[ _-]?air|active|activated|live|in[ _-]?service|operational|unlocked|working"
_ON += "|actif|en service|exploit[ée]e?|ein|aktiv|in betrieb|activo|actief|aktywn[ay]"
_OFF = "off|off[ _-]?air|inactive|deactivated|planned|decommissioned|dismantled|locked"
_OFF += "|halted|inactif|hors service|projet.*|aus|inaktiv|geplant|inactivo|inactief"
_OFF += "|nieaktywn[ay]|wyłączon[ay]|under construction|proposed|removed|closed|switched off"
_OFF += "|(not in|out of) service|im bau|in planung|en construction"

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")  # 12, 1.5, 1,5 or 2e3
# 1,234.5 or 1 234,5: digits in threes, with the separator as group 1, and perhaps another mark.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: about one, or over a thousand?
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    r"([NSEW+-]?) *"  # a sign or a hemisphere
    rf"{_PART}"  # degrees
    rf"(?:(?: *[°:] *| +){_PART}"  # perhaps minutes
    rf"(?:(?: *['′’:] *| +){_PART})?)?"  # and then perhaps seconds
    r" *(?:°|DEG|['′’\"”]{1,2})?"  # the unit of the last of them
    r" *([NSEW]?)"  # a hemisphere
)
# The hemisphere in place of the degree sign: 20E1012 or 20E10'12".
_HEMISPHERE_INSIDE = re.compile(r"(?i)(\d{1,3})([NSEW])(?:(\d\d)(\d\d)|(\d+['′’].*))")


class Typed(str):
    """A number that its file stores as one. It has a decimal point, whatever the locale."""


def as_text(value: Any) -> str:
    """Return a value from a workbook, a feature or a DataFrame as the text of a cell."""
    if isinstance(value, Typed):
        return value
    if pd.api.types.is_list_like(value) and not isinstance(value, dict):
        return "; ".join(map(as_text, value))
    if pd.isna(value):
        return ""
    if isinstance(value, float | np.floating | Decimal):
        return Typed(str(value).removesuffix(".0"))  # whole numbers become floats beside a blank
    return tidy(str(value))


def _plain(text: str) -> str:
    """Replace full-width digits, typographic minus signs and hard spaces."""
    if text.isascii():
        return text
    text = text.replace("º", "°")  # an ordinal sign, which would be normalised to a letter
    text = unicodedata.normalize("NFKC", text)
    return text.replace("−", "-").replace("–", "-")


def is_missing(text: str) -> bool:
    """Say whether a cell is blank or a usual sign for 'no value'."""
    return bool(_MISSING.fullmatch(text.casefold()))


def flag(text: str) -> float:
    """Return 1 for a cell that says yes or on, 0 for no or off, and NaN for any other."""
    word = text.casefold().removesuffix(".0")
    if re.fullmatch(f"{_YES}|{_ON}", word):
        return 1
    return 0 if re.fullmatch(f"{_NO}|{_OFF}", word) else math.nan


def is_off_the_air(text: str) -> bool:
    """Say whether a cell clearly means out of service. A bare "no" or "off" does not."""
    return len(text) > len("off") and bool(re.fullmatch(_OFF, text.casefold()))


def says_omni(text: str) -> bool:
    """Say whether a cell has a word for an omnidirectional antenna."""
    return bool(_OMNI.search(text))


def bearing(text: str) -> float:
    """Return the degrees in an angle or in a point of the compass, or NaN."""
    return _COMPASS.get(text.upper(), angle(text, hemispheres=""))


def year_if_past(text: str) -> float:
    """Return the year of a date that has passed, and NaN for any other cell."""
    if re.fullmatch(r"\d{5}(\.\d+)?", text):  # a spreadsheet's count of days
        text = str(pd.to_datetime(float(text), unit="D", origin="1899-12-30").date())
    date = pd.to_datetime(str(text), errors="coerce", utc=True, format="mixed")
    is_past = date.year >= _EARLIEST_YEAR and date < pd.Timestamp.now("UTC")
    return date.year if is_past else math.nan


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the marks that some of these cells can only be using as a decimal mark."""
    marks = set()
    for text in cells:
        if _EITHER.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            marks |= {".", ","} & set(text.replace(grouped[1], ""))
        elif _PLAIN.fullmatch(text):
            marks |= {".", ","} & set(text)
    return marks


def is_ambiguous(text: str) -> bool:
    """Say whether a cell's one mark could be a decimal mark or a thousands separator."""
    return bool(_EITHER.fullmatch(text))


def number(text: str, decimal: str | None = None) -> float:
    """Return the number in a cell, or NaN. `decimal` settles '1,234'; by default it is 1.234."""
    text = _plain(text)
    if decimal and decimal not in text and is_ambiguous(text):
        return float(text.replace(",", "").replace(".", ""))
    if not _PLAIN.fullmatch(text):
        if not (grouped := _GROUPED.fullmatch(text)):
            return math.nan
        text = text.replace(grouped[1], "")
    return float(text.replace(",", "."))


def angle(text: str, hemispheres: str = "NSEW") -> float:
    """Return the degrees in '6,5', '6.5° E' or '6°30′00″E', or NaN."""
    text = _plain(text)
    if inside := _HEMISPHERE_INSIDE.fullmatch(text):
        rest = inside[5] or f"{inside[3]}:{inside[4]}"
        text = f"{inside[1]}°{rest}{inside[2]}"
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if not (match := _ANGLE.fullmatch(text.upper())):
        return math.nan
    before, *parts, after = match.groups()
    degrees, minutes, seconds = (number(part or "0") for part in parts)
    side = before + after
    if side not in ("", "+", "-", *hemispheres) or max(minutes, seconds) > 60:
        return math.nan
    has_minutes = parts[1] is not None
    if has_minutes and not degrees.is_integer():  # "49.6 6.1" is two angles
        return math.nan
    sign = -1 if side in ("-", "S", "W") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)


def split_pair(text: str) -> tuple[str, str] | None:
    """Split '49.6, 6.1', '49,6; 6,1' or 'POINT (6.1 49.6)' into its two coordinates."""
    point = re.fullmatch(r"(?i)point *z? *\( *(\S+) +([^\s)]+)[^)]*\)", text)
    if point:
        return point[1], point[2]
    text = text.strip("()[] ")
    for separator in (r"[;/|]", r", ", r",", r"(?<=[NSEW]) ", r" +"):
        parts = [part.strip() for part in re.split(separator, text)]
        if len(parts) == 2 and not any(math.isnan(angle(part)) for part in parts):
            return parts[0], parts[1]
    return None
