"""Numbers and dates as people spell them. A spelling with two readings is settled by its neighbours, or refused."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime

from saiteki.datafiles.sheet import Cell, Unreadable

MISSING = frozenset(["-", "--", "–", "—", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "\\n"])
WORDS = {"true": 1.0, "false": 0.0} | {
    sign + word: float(sign + "inf") for sign in ("", "+", "-") for word in ("inf", "infinity", "∞")
}
_CURRENCY = r"(?: ?[$€£¥₹\\円] ?)?"
_NUMBER = re.compile(
    rf"(?P<open>\()?{_CURRENCY}(?P<sign>[-+▲△]?){_CURRENCY}(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?)"
    rf"(?:[eE](?P<power>[-+]?\d{{1,4}}))?(?P<percent> ?%)?{_CURRENCY}(?P<after>-)?(?(open)\))",
    re.ASCII,
)
_DIGITS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{2,3}})*[{group}' ]\d{{3}})(?:[{mark}](\d*))?")
    for mark, group in (".,", ",.")
}
_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")
_PLAIN = re.compile(r"-?\d+(?:([.,])\d+)?", re.ASCII)
_LONGEST_NUMBER = 400
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_TIME = r"(?:[ T](\d\d?):(\d\d)(?::(\d\d)(?:\.0+)?)?(?: ?([AaPp])[Mm])?)?"
_DATE = re.compile(
    rf"(\d{{4}}|\d\d?|[A-Za-z]{{3,9}})([-/.年 ]) ?(\d\d?|[A-Za-z]{{3,9}})[-/.月, ] ?(\d{{1,4}})日?{_TIME}"
)


class Refusal(Exception):
    """Why a cell cannot be read. The caller adds the place."""


def is_missing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and cell.lower() in MISSING)


def readings(text: str) -> dict[str, float]:
    """The number under each decimal mark that allows it."""
    if not text.isascii():
        # Unlike full-width digits, a raised footnote mark is no part of the number.
        if any(unicodedata.category(letter) == "No" for letter in text):
            return {}
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    if (word := WORDS.get(text.lower())) is not None:
        return {".": word, ",": word}
    parts = _NUMBER.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    if parts is None or bool(parts["open"]) + bool(parts["sign"]) + bool(parts["after"]) > 1:
        return {}
    sign = "-" if parts["open"] or parts["after"] or parts["sign"] not in ("", "+") else ""
    power = int(parts["power"] or 0) - 2 * bool(parts["percent"])
    found = {}
    for mark, pattern in _DIGITS.items():
        if digits := pattern.fullmatch(parts["digits"]):
            whole = re.sub(r"\D", "", digits[1])
            if whole == digits[1] or not parts["power"]:
                found[mark] = float(f"{sign}0{whole}.{digits[2] or 0}e{power}")
    return found


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(_PLAIN.fullmatch(cell) or readings(cell)))


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The mark of the first number that has just one reading."""
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and len(found := readings(cell)) == 1:
            return next(iter(found))
    return None


def number(cell: Cell, mark: str | None, separator: str | None) -> float | None:
    """None where the value is missing."""
    if cell is None or isinstance(cell, float):
        return cell
    if isinstance(cell, Unreadable):
        raise Refusal(cell.cause)
    if isinstance(cell, date):
        raise Refusal(f"it holds the date {cell}, not a number: a spreadsheet may have turned the number into it")
    if (plain := _PLAIN.fullmatch(cell)) and plain[1] in (None, mark):
        return float(cell.replace(",", "."))
    if is_missing(cell):
        return None
    found = readings(cell)
    if not found:
        raise Refusal(f"{cell[:60]!r} is not a number")
    if mark is not None:
        if mark not in found:
            raise Refusal(f"{cell!r} is not a number with the decimal mark {mark!r}, which holds for this table")
        return found[mark]
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if separator == "," and "." in cell:
        return found["."]
    low, high = sorted(found.values(), key=abs)
    raise Refusal(f"{cell!r} may be {low:g} or {high:g}: say which with DataFile(..., decimal=',') or decimal='.'")


def simplest(moment: date) -> date:
    """A date for midnight, so that a day compares equal however it was stored."""
    if isinstance(moment, datetime) and moment.tzinfo is None and moment.time() == datetime.min.time():
        return moment.date()
    return moment


def date_readings(text: str) -> dict[bool, date]:
    """The date for each answer to "does the day come first?" that allows it."""
    parts = _DATE.fullmatch(text)
    if parts is None:
        return {}
    first, mark, second, third = parts.group(1, 2, 3, 4)
    hour, minute, seconds = (int(each or 0) for each in parts.group(5, 6, 7))
    if parts[8]:
        hour = hour % 12 + 12 * (parts[8] in "Pp")
    if len(first) == 4 and first.isdigit():
        orders = [(first, second, third)] * 2
    elif len(third) == 4 or (len(third) == 2 and (mark == "/" or second.isalpha() or len(first + second) == 4)):
        orders = [(third, first, second), (third, second, first)]
        if mark == "." or first.isalpha() or second.isalpha():
            orders = [orders[not first.isalpha()]] * 2
    else:
        return {}
    found = {}
    for day_first, (year, month, day) in zip((False, True), orders):
        # Excel's rule for a year of two digits.
        century = 0 if len(year) == 4 else 2000 if int(year) < 30 else 1900
        try:
            in_year = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
            found[day_first] = simplest(datetime(century + int(year), in_year, int(day), hour, minute, seconds))
        except ValueError:
            continue
    return found


def date_order(cells: Iterable[Cell]) -> bool | None:
    """Whether the day comes first in the first date that has just one reading."""
    for cell in cells:
        if isinstance(cell, str) and len(found := date_readings(cell)) == 1:
            return next(iter(found))
    return None


def moment(cell: Cell, day_first: bool | None) -> date | None:
    """None if the cell is no date."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, date) else None
    found = date_readings(cell)
    if day_first is None and len(set(found.values())) > 1:
        advice = "say which with DataFile(..., day_first=True) or day_first=False"
        raise Refusal(f"{cell!r} may be {found[False]} or {found[True]}: {advice}")
    return found.get(bool(day_first))


def spelled(cell: Cell) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return "" if cell is None or isinstance(cell, Unreadable) else str(cell)


def folded(name: Cell) -> str:
    """A heading without what people vary in it: case, width and spacing."""
    return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", spelled(name)).casefold()).strip()
