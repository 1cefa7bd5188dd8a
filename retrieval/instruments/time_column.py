"""The times of a text table: stamps, a date column with a clock, or time since a date."""

import datetime as dt
import re

import numpy as np

from retrieval.arrays import Array
from retrieval.instruments import times
from retrieval.instruments.headings import Label
from retrieval.instruments.text import NOTHING, Row, TextFile, numbers
from retrieval.instruments.units import UnitsError

TIME = re.compile(r"(utc[ _]?)?(date[ _/]?time|time[ _]?stamp|time|utc)([ _]?utc)?", re.IGNORECASE)
STAMP = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)[Tt ]\s*(\d\d?)(:\d\d.*?)\s*(?:UTC|GMT)?")
NO_TIME = NOTHING | {"nat", "-999", "-9999"}
ADVICE = (
    "write times as 2024-06-01T09:30:00Z, or head the column"
    ' "time (seconds since 2024-06-01 00:00:00)" with the day of the measurements'
)


def clock_index(labels: list[Label]) -> int | None:
    return next((index for index, (name, _) in enumerate(labels) if TIME.fullmatch(name)), None)


def read_times(
    file: TextFile, rows: list[Row], labels: list[Label], clock: int, commas: bool
) -> Array:
    """UTC, and NaT where a row has none."""
    name, units = labels[clock]
    if "since" in units.lower():
        try:
            elapsed = numbers(rows, clock, commas)
        except ValueError as error:
            file.refuse(str(error))
        try:
            return times.decode(np.where(elapsed < 0, np.nan, elapsed), units)
        except UnitsError as error:
            file.refuse(f"{name} {error}")
    if not re.fullmatch(r"|utc|gmt|z|iso.*|[-ymdhs:/.tz ]+", units, re.IGNORECASE):
        file.refuse(f"{name} is in {units!r}, which gives no UTC date: {ADVICE}")
    date = [index for index, (label, _) in enumerate(labels) if label.lower() == "date"][:1]
    texts = [f"{row[date[0]]} {row[clock]}" if date else row[clock] for _, row in rows]
    # Pixels of one scan share a stamp, so each is parsed once.
    parsed: dict[str, np.datetime64] = {}
    for (line, _), text in zip(rows, texts, strict=True):
        if text not in parsed:
            parsed[text] = np.datetime64(_stamp(file, line, text), "ms")
    return np.array([parsed[text] for text in texts], "M8[ms]").astype("M8[ns]")


def _stamp(file: TextFile, line: int, text: str) -> dt.datetime | None:
    """Only year-first dates are read: 01/02/2024 is two different days."""
    if text.strip().lower() in NO_TIME:
        return None
    try:
        if match := STAMP.fullmatch(text):
            year, month, day, hour = map(int, match.groups()[:4])
            time = dt.datetime.fromisoformat(
                f"{year}-{month:02}-{day:02}T{hour:02}{match[5].upper()}"
            )
            if 1900 < year < 2200:
                return time.astimezone(dt.UTC).replace(tzinfo=None) if time.tzinfo else time
    except ValueError:
        pass
    file.refuse(f"line {line} has the time {text[:40]!r}: {ADVICE}")
