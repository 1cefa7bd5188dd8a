"""Dates and times of day as people and spreadsheets spell them."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.text import NOTHING, TextFile

ORDERS = ("day_first", "month_first", "year_first")
MONTHS = "january february march april may june july august september october november december"
MONTH_NUMBERS = {
    name[:length]: number
    for number, name in enumerate(MONTHS.split(), 1)
    for length in range(3, len(name) + 1)
}
# Hours east. Names that several zones share, such as CST, IST and BST, are left out.
ZONES = {"": 0, "z": 0, "ut": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}
ZONES |= {"eet": 2, "eest": 3, "jst": 9, "edt": -4, "mdt": -6, "pdt": -7, "akst": -9, "hst": -10}
OFFSET = re.compile(r"(?:utc|gmt)? ?([-+]) ?(\d\d?)(?::?([0-5]\d))?(?::00)?(?: ?(?:utc|gmt))?")
WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[,. ]+")
WITH_COLONS = re.compile(r"([^:]*?)(?:[t_, -]+|^)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? *(.*)")
COMPACT = re.compile(
    r"(\d{8}|.{6,}?(?=[t_ ]))[t_ ]*(\d\d)(\d\d|(?= ?(?:z|utc)))(\d\d(?:\.\d+)?)? *([-+a-z].*|)"
)
HALF_DAY = re.compile(r"([ap])\.?m\.? *(.*)")
YEAR_LAST = re.compile(r"(?:(.*) )?(\d{4})")
NO_TIME = NOTHING | {"nat", "-999", "-9999"}
NO_DATE = "none"
LONGEST_STAMP = 64  # characters
EPOCH = dt.date(1970, 1, 1)
ADVICE = (
    "write times as 2024-06-01T09:30:00Z, or head the column"
    ' "time (seconds since 2024-06-01 00:00:00)" with the day of the measurements'
)
SAY_ZONE = 'the title gives local time but no known zone, so head the column as in "time (UTC+2)"'


@dataclass(frozen=True)
class Readings:
    """UTC times, NaT where a row has none, for each order of day and month that they allow."""

    by_order: dict[str, Array]
    doubt: str = ""

    def settled(self, file: TextFile, order: str | None, advice: str) -> Array:
        """The file's own evidence comes before the order given."""
        if not self.doubt:
            return next(iter(self.by_order.values()))
        if order not in self.by_order:
            file.refuse(f"{self.doubt}: {advice}")
        return self.by_order[order]


def read_stamps(
    file: TextFile,
    lines: Sequence[int],
    texts: Sequence[str],
    zone: float | None = 0.0,
    orders: Sequence[str] = ORDERS,
) -> Readings:
    """`zone` (s east) is that of stamps which give none; if it is None they are refused."""

    def refuse(text: str, why: str = ADVICE) -> NoReturn:
        file.refuse(f"line {lines[texts.index(text)]} has the time {text[:40]!r}: {why}")

    # Pixels of one scan share a stamp, and a day's rows a date, so each is parsed once.
    places = {text: place for place, text in enumerate(dict.fromkeys(texts))}
    dates: dict[str, tuple[int, str]] = {}  # its number, and the first stamp with it
    endings: dict[str, tuple[str, float]] = {}
    which, seconds, unclocked = [], [], []
    for text in places:
        try:
            date, second = _parts(text.strip().lower(), zone, endings)
        except ValueError:
            refuse(text, ADVICE if zone is not None else SAY_ZONE)
        if second is None:  # spreadsheets write midnight as the date alone
            unclocked.append(text)
        which.append(dates.setdefault(date, (len(dates), text))[0])
        seconds.append(-(zone or 0.0) if second is None else second)
    if unclocked and 2 * len(unclocked) >= np.isfinite(seconds).sum():
        refuse(unclocked[0])
    days = {order: np.full(len(dates), np.nan) for order in orders}
    for date, (number, text) in dates.items():
        if date == NO_DATE:
            continue
        meant = _meanings(date)
        if not meant.keys() & days.keys():
            refuse(text, "its day and month are not in the column's order" if meant else ADVICE)
        days = {order: values for order, values in days.items() if order in meant}
        for order, values in days.items():
            values[number] = (meant[order] - EPOCH).days
    rows = np.array([places[text] for text in texts], int)
    found = {
        order: from_unix(values[np.array(which, int)] * 86_400 + seconds)[rows]
        for order, values in days.items()
    }
    for number, text in dates.values():
        meant_days = {values[number] for values in days.values() if np.isfinite(values[number])}
        if len(meant_days) > 1:
            either = " or ".join(str(EPOCH + dt.timedelta(day)) for day in sorted(meant_days))
            shown = f"line {lines[texts.index(text)]} has the time {text!r}"
            return Readings(found, f"{shown}, whose date is ambiguous ({either})")
    return Readings(found)


def from_unix(seconds: Array) -> Array:
    known = np.abs(seconds) < 8e9  # nanoseconds overflow soon after
    time = np.round(np.where(known, seconds, 0) * 1000).astype(np.int64).astype("M8[ms]")
    return np.where(known, time, np.datetime64("NaT")).astype("M8[ns]")


def zone_seconds(text: str) -> float | None:
    """East of Greenwich, from "utc+2", "-05:00" or "cest". None if it is no known zone."""
    if text in ZONES:
        return 3600.0 * ZONES[text]
    match = OFFSET.fullmatch(text)
    if match is None or int(match[2]) > 14:
        return None
    return (3600.0 * int(match[2]) + 60 * int(match[3] or 0)) * (-1 if match[1] == "-" else 1)


def _parts(
    text: str, zone: float | None, endings: dict[str, tuple[str, float]]
) -> tuple[str, float | None]:
    """The date as written, and the seconds from its midnight UTC if there is a time of day."""
    if text in NO_TIME:
        return NO_DATE, np.nan
    if len(text) > LONGEST_STAMP:
        raise ValueError(text)
    match = WITH_COLONS.fullmatch(text) or COMPACT.fullmatch(text)
    if match is None or (":" not in text and _meanings(text)):
        return text, None
    date, hours, minutes, seconds, ending = match.groups()
    if date[:1].isalpha() and (late := YEAR_LAST.fullmatch(ending)):  # Jun 1 09:30:00 UTC 2024
        date, ending = f"{date} {late[2]}", late[1] or ""
    if ending not in endings:
        endings[ending] = _ending(ending, zone)
    half, east = endings[ending]
    hour, minute = int(hours), int(minutes or 0)
    second = float(seconds.replace(",", ".")) if seconds else 0.0
    if minute > 59 or second >= 61 or hour + (minute + second > 0) > 24 or (half and hour > 12):
        raise ValueError(text)
    if half:
        hour = hour % 12 + 12 * (half == "p")
    return date, 3600 * hour + 60 * minute + second - east


def _ending(text: str, zone: float | None) -> tuple[str, float]:
    """What follows the time of day: "a" or "p" on a twelve-hour clock, and the zone."""
    match = HALF_DAY.fullmatch(text)
    half, rest = match.groups() if match else ("", text)
    east = zone_seconds(rest.strip("()")) if rest else zone
    if east is None:
        raise ValueError(text)
    return half, east


def _meanings(text: str) -> dict[str, dt.date]:
    """The date for each order in which it is one. A date that is plain has all the orders."""
    plain = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", WEEKDAY.sub("", text))
    if re.fullmatch(r"\d{8}", plain):
        plain = f"{plain[:4]}-{plain[4:6]}-{plain[6:]}"
    match = re.fullmatch(r"(\d+|[a-z]+)[-/., ]*\b(\d+|[a-z]+)[-/., ]+(\d+)[.,]?", plain)
    match = match or re.fullmatch(r"(\d\d?)([a-z]+)(\d+)", plain)
    if match is None:
        return {}
    a, b, c = match.groups()
    if len(a) == 4 and a.isdigit():
        parts = dict.fromkeys(ORDERS, (a, b, c))
    elif a.isalpha() or b.isalpha():
        parts = dict.fromkeys(ORDERS, (c, a, b) if a.isalpha() else (c, b, a))
    else:
        parts = dict(zip(ORDERS, ((c, b, a), (c, a, b), (a, b, c)), strict=True))
    return {order: date for order, each in parts.items() if (date := _date(*each))}


def _date(year: str, month: str, day: str) -> dt.date | None:
    if len(year) not in (2, 4) or len(day) > 2 or (month.isdigit() and len(month) > 2):
        return None
    try:
        century = 0 if len(year) == 4 else 1900 if int(year) >= 80 else 2000
        date = dt.date(century + int(year), MONTH_NUMBERS.get(month) or int(month), int(day))
    except ValueError:
        return None
    return date if 1900 < date.year < 2200 else None
