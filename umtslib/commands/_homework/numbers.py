"""Judging numbers as students type them, such as ``**6,26 W**`` or ``$2.1 \\times 10^5$``."""

import re
from collections.abc import Mapping

from umtslib.commands._homework.answers import Row

RIGHT, WRONG, BLANK, UNREADABLE = "right", "wrong", "no answer", "could not be read"

#: An answer's value if a point is its decimal mark, and if a comma is. Only those that make sense.
Readings = dict[str, float]

_MAX_CHARACTERS = 100  # of a row of the table
_ROUNDING = 1e-9  # so that an answer exactly at its tolerance counts
_PLAIN = str.maketrans("−–’⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--'-0123456789")
_SPELT = {"W": "watt", "mW": "milliwatt", "dB": "decibel", "%": "per ?cent", "Erlangs": "Erl"}
_TRIM = r"[ |*_`$]*+"  # the Markdown around a number or a unit
_NAME = r"[^\d=≈|<>!][^=≈|<>!]{0,15}[=≈]"  # as in α = 0.3
_NUMBER = (
    rf"({_NAME}|[≈~=])?{_TRIM}(?P<sign>[-+]?) ?(?P<digits>[.,]?\d([\d.,' ]*\d)?)\.?"
    r"( ?(e|[×x*·] ?10 ?(\^|\*\*))\(?(?P<power>[-+]?\d{1,3})\)?)?"
)


def judge(typed: Mapping[str, list[str]], key: list[Row]) -> dict[str, str]:
    """Return the verdict on each numeric answer of one student."""
    rows = [row for row in key if row.is_numeric]
    readings = {row: _one_answer(typed.get(row.question, []), row.unit) for row in rows}
    # 6,26 can be read in only one way, and so shows what this student means by 6,263.
    marks = {mark for each in readings.values() if each and len(each) == 1 for mark in each}
    return {row.question: _verdict(readings[row], row, marks) for row in rows}


def _verdict(readings: Readings | None, row: Row, marks: set[str]) -> str:
    """Judge an answer. `marks` are the decimal marks that the student's other answers show."""
    if not readings:
        return BLANK if readings is None else UNREADABLE
    tolerance = float(row.tolerance or 0) + _ROUNDING * abs(float(row.answer))
    right = {
        mark for mark, value in readings.items() if abs(value - float(row.answer)) <= tolerance
    }
    if not right:
        return WRONG
    if right in (set(readings), marks):
        return RIGHT
    # One reading is right, and the other is 1,000 times as large or as small.
    if abs(readings["."]) < abs(readings[","]):  # as in 6.263, which is how the sheet writes
        return RIGHT if "." in right else UNREADABLE if "," in marks else WRONG
    return UNREADABLE


def _one_answer(texts: list[str], unit: str) -> Readings | None:
    """Read a question's rows. None means blank. A lost row, or two answers, cannot be read."""
    filled = [each for text in texts if (each := _readings(text, unit)) is not None]
    if texts and not filled:
        return None
    return filled[0] if filled and all(each == filled[0] for each in filled) else {}


def _readings(text: str, unit: str) -> Readings | None:
    """Read a row after its label. The unit may stand in it once or twice, but no other may."""
    text = _plain(text)
    names = [re.escape(_plain(unit).removesuffix("s")), _SPELT.get(unit)]
    units = f"(({'|'.join(filter(None, names))})s?{_TRIM}){{0,2}}" if unit else ""
    pattern = f"{_TRIM}({_NUMBER})?{_TRIM}{units}"
    match = re.fullmatch(pattern, text, re.IGNORECASE) if len(text) <= _MAX_CHARACTERS else None
    if not match:
        return {}
    if not match["digits"]:
        return None
    readings = {}
    for mark, other in ".,", ",.":
        in_thousands = rf"[1-9]\d{{0,2}}([{other}' ]\d{{3}})+"
        if re.fullmatch(rf"(\d*|{in_thousands})([{mark}]\d+)?", match["digits"]):
            digits = re.sub(f"[{other}' ]", "", match["digits"]).replace(mark, ".")
            readings[mark] = float(f"{match['sign']}{digits}e{match['power'] or 0}")
    return readings


def _plain(text: str) -> str:
    """Replace LaTeX and typographic signs by what a keyboard has."""
    text = re.sub("(?=[⁻⁰¹²³⁴⁵⁶⁷⁸⁹])(?<![⁻⁰¹²³⁴⁵⁶⁷⁸⁹])", "^", text).translate(_PLAIN)
    text = re.sub(r"\\(times|cdot)", "×", text)
    text = re.sub(r"\\(text|mathrm|mathbf|approx|[,; ])", " ", text)
    text = re.sub(r"[{}]|\\(?=%)", "", text)
    return " ".join(text.split())
