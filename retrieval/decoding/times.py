"""Decode "<unit> since <date>" as instruments write it.

General parsers drop the time of day from some of these spellings without an error, so
the whole text has to match here.
"""

import datetime as dt
import re

import cftime
import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.units import UnitsError, convert

TIME_UNITS = re.compile(
    r"""(?P<unit>\w+)\s+since\s+
    (?: (?P<year>\d{1,4})-(?P<month>\d\d?)-(?P<day>\d\d?)
      | (?P<dotted_day>\d\d?)\.(?P<dotted_month>\d\d?)\.(?P<dotted_year>\d{4}) )
    (?: (?:T|,?\s+) (?P<hour>\d\d?):(?P<minute>\d\d?) (?::(?P<second>\d\d?(?:\.\d*)?))? )?
    \s* (?:Z|UTC|GMT)?
    (?: (?:\s*(?P<sign>[+-])|(?<=\s)) (?P<zone_hour>\d\d?) (?::?(?P<zone_minute>\d\d))? )?
    """,
    re.VERBOSE | re.IGNORECASE,
)
LONGEST_SPAN = 3000 * 365 * 86_400  # s
DAY = 86_400_000  # ms
REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian", "utc", "julian")
MODEL_CALENDARS = ("noleap", "365_day", "all_leap", "366_day", "360_day")


def decode(values: Array, stated: str, calendar: str = "") -> Array:
    """UTC times to the millisecond; a missing or impossible value becomes NaT.

    A model's calendar gives the real day of the same name, and NaT for one such as 30 February.
    """
    match = TIME_UNITS.fullmatch(stated.strip())
    if match is None:
        raise UnitsError(f"has units {stated!r}, not '<unit> since <date>'")
    if (known := calendar.lower() or "standard") not in REAL_CALENDARS + MODEL_CALENDARS:
        raise UnitsError(f"has the calendar {calendar!r}, which cannot be turned into UTC")
    seconds = convert(values, match["unit"].lower(), "s")
    possible = np.abs(seconds) < LONGEST_SPAN
    epoch, clock = _epoch(match, stated, "standard" if known == "utc" else known)
    elapsed = np.round(np.where(possible, seconds, 0) * 1000).astype(np.int64) + clock
    if epoch.calendar in REAL_CALENDARS:
        since_1970 = epoch.toordinal() - cftime.datetime(1970, 1, 1).toordinal()
        time = (elapsed + since_1970 * DAY).astype("datetime64[ms]")
    else:
        days, which = np.unique(elapsed // DAY, return_inverse=True)
        dates = np.array([_named_day(epoch, day) for day in days.tolist()], "datetime64[ms]")
        time = dates[which].reshape(elapsed.shape) + (elapsed % DAY).astype("timedelta64[ms]")
    possible &= (time > np.datetime64("1700")) & (time < np.datetime64("2250"))
    return np.where(possible, time, np.datetime64("NaT")).astype("datetime64[ns]")


def _named_day(epoch: cftime.datetime, days: int) -> dt.date | None:
    try:
        named = epoch + dt.timedelta(days=days)
        return dt.date(named.year, named.month, named.day)
    except ValueError:
        return None


def _epoch(match: re.Match[str], stated: str, calendar: str) -> tuple[cftime.datetime, int]:
    """Its day, and the milliseconds from that day's midnight UTC."""
    year, month, day = (int(match[p] or match[f"dotted_{p}"]) for p in ("year", "month", "day"))
    try:
        if year == 0 and calendar in REAL_CALENDARS:
            raise ValueError
        epoch = cftime.datetime(year, month, day, calendar=calendar)
        clock = dt.time(int(match["hour"] or 0), int(match["minute"] or 0))
    except ValueError:
        raise UnitsError(f"has units {stated!r}, with a date that does not exist") from None
    zone = 60 * int(match["zone_hour"] or 0) + int(match["zone_minute"] or 0)
    minutes = 60 * clock.hour + clock.minute + (zone if match["sign"] == "-" else -zone)
    return epoch, round(1000 * (60 * minutes + float(match["second"] or 0)))
