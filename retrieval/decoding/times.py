"""Decode "<unit> since <date>" as instruments write it.

General parsers drop the time of day from some of these spellings without an error, so
the whole text has to match here.
"""

import datetime as dt
import re

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.units import UnitsError, convert

TIME_UNITS = re.compile(
    r"""(?P<unit>\w+)\s+since\s+
    (?: (?P<year>\d{4})-(?P<month>\d\d?)-(?P<day>\d\d?)
      | (?P<dotted_day>\d\d?)\.(?P<dotted_month>\d\d?)\.(?P<dotted_year>\d{4}) )
    (?: (?:T|,?\s+) (?P<hour>\d\d?):(?P<minute>\d\d?) (?::(?P<second>\d\d?(?:\.\d*)?))? )?
    \s* (?:Z|UTC|GMT)?
    (?: (?:\s*(?P<sign>[+-])|(?<=\s)) (?P<zone_hour>\d\d?) (?::?(?P<zone_minute>\d\d))? )?
    """,
    re.VERBOSE | re.IGNORECASE,
)
LONGEST_SPAN = 500 * 365 * 86_400  # s


def decode(values: Array, stated: str) -> Array:
    """UTC times to the millisecond; a missing or impossible value becomes NaT."""
    match = TIME_UNITS.fullmatch(stated.strip())
    if match is None:
        raise UnitsError(f"has units {stated!r}, not '<unit> since <date>'")
    seconds = convert(values, match["unit"].lower(), "s")
    possible = np.abs(seconds) < LONGEST_SPAN
    elapsed = np.round(np.where(possible, seconds, 0) * 1000).astype("timedelta64[ms]")
    time = _epoch(match, stated) + elapsed
    possible &= (time > np.datetime64("1700")) & (time < np.datetime64("2250"))
    return np.where(possible, time, np.datetime64("NaT")).astype("datetime64[ns]")


def _epoch(match: re.Match[str], stated: str) -> np.datetime64:
    year, month, day = (int(match[p] or match[f"dotted_{p}"]) for p in ("year", "month", "day"))
    try:
        epoch = dt.datetime(year, month, day, int(match["hour"] or 0), int(match["minute"] or 0))
    except ValueError:
        raise UnitsError(f"has units {stated!r}, with a date that does not exist") from None
    zone = dt.timedelta(hours=int(match["zone_hour"] or 0), minutes=int(match["zone_minute"] or 0))
    shift = dt.timedelta(seconds=float(match["second"] or 0)) + (
        zone if match["sign"] == "-" else -zone
    )
    return np.datetime64(epoch, "ms") + np.timedelta64(shift, "ms")
