"""Plain CSV: a row of headings such as "altitude (m)", one of which is the time."""

import datetime as dt
import re

import numpy as np

from retrieval.arrays import Array
from retrieval.instruments import times
from retrieval.instruments.aircraft.table import (
    Column,
    Table,
    TableFormat,
    column_values,
    name_and_units,
    says_simulated,
)
from retrieval.instruments.text import (
    SPACES,
    Row,
    TextFile,
    delimiter_of,
    has_decimal_commas,
    split,
)
from retrieval.instruments.units import UnitsError

TIME = re.compile(r"(utc[ _]?)?(date[ _/]?time|time[ _]?stamp|time|utc)([ _]?utc)?", re.IGNORECASE)
STAMP = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)[Tt ]\s*(\d\d?)(:\d\d.*?)\s*(?:UTC|GMT)?")
MOST_TITLE_ROWS = 50
ADVICE = (
    "write times as 2024-06-01T09:30:00Z, or head the column"
    ' "time (seconds since 2024-06-01 00:00:00)" with the day of the flight'
)


def _heading_line(file: TextFile) -> int | None:
    """The last of the opening lines that names a time, since a title may name one too."""
    found = None
    for index, line in enumerate(file.lines[:MOST_TITLE_ROWS]):
        delimiter = delimiter_of(line)
        cells = split(line.lstrip("# "), delimiter)
        if found is not None and re.match(r'[\s"]*[-\d]', line):
            break
        if delimiter != SPACES and any(TIME.fullmatch(name_and_units(c)[0]) for c in cells):
            found = index
    return found


def _recognises(file: TextFile) -> bool:
    start = _heading_line(file)
    return start is not None and any(re.search(r"\d", line) for line in file.lines[start + 1 :])


def _table(file: TextFile) -> Table:
    start = _heading_line(file) or 0
    delimiter = delimiter_of(file.lines[start])
    headings = split(file.lines[start].lstrip("# "), delimiter)
    while not headings[-1]:
        headings.pop()
    # Files that were joined repeat their headings.
    rows = [row for row in file.rows(delimiter, start + 1) if row[1][: len(headings)] != headings]
    file.check_widths(rows, len(headings))
    labels = [name_and_units(heading) for heading in headings]
    clock = next(index for index, (name, _) in enumerate(labels) if TIME.fullmatch(name))
    if rows and not any(
        re.match(r"[-+]?\.?\d+(?![\d/])", cell) for cell in rows[0][1]
    ):  # a row of units
        stated = (cell.strip("()[]") for cell in rows.pop(0)[1])
        labels = [
            (name, units or cell) for (name, units), cell in zip(labels, stated, strict=False)
        ]
    commas = has_decimal_commas(rows, delimiter)
    columns = []
    for index, (name, units) in enumerate(labels):
        if index != clock and name.lower() != "date":
            values, fault = column_values(rows, index, commas)
            columns.append(Column(name, values, units, fault=fault))
    time = _time(file, rows, labels, clock, commas)
    return Table(file.path, time, columns, "Aircraft", says_simulated(file.lines[:start]))


def _time(
    file: TextFile, rows: list[Row], labels: list[tuple[str, str]], clock: int, commas: bool
) -> Array:
    name, units = labels[clock]
    if "since" in units.lower():
        elapsed, fault = column_values(rows, clock, commas)
        if fault:
            file.refuse(fault)
        try:
            return times.decode(np.where(elapsed < 0, np.nan, elapsed), units)
        except UnitsError as error:
            file.refuse(f"{name} {error}")
    if not re.fullmatch(r"|utc|gmt|z|iso.*|[-ymdhs:/.tz ]+", units, re.IGNORECASE):
        file.refuse(f"{name} is in {units!r}, which gives no UTC date: {ADVICE}")
    date = [index for index, (label, _) in enumerate(labels) if label.lower() == "date"][:1]
    stamps = ((line, " ".join(row[i] for i in [*date, clock])) for line, row in rows)
    return np.array([_stamp(file, *stamp) for stamp in stamps], "M8[ms]").astype("M8[ns]")


def _stamp(file: TextFile, line: int, text: str) -> dt.datetime | None:
    """Only year-first dates are read: 01/02/2024 is two different days."""
    if not text.strip():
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


FORMAT = TableFormat("csv", TextFile, _recognises, _table)
