"""NASA Ames, file format index 1001 (Gaines and Hipskind 1998). ICARTT shares its layout."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding import text
from retrieval.decoding.headings import LONGEST_HEADING, name_and_units, says_simulated
from retrieval.decoding.time_column import since
from retrieval.instruments.aircraft.standard import TableFormat
from retrieval.instruments.aircraft.table import Column, Table, column_values

INDICES = "1001|1010|1020|2010|2110|2160|2310|3010|4010"
FIRST_LINE = re.compile(rf'[\s"]*(\d{{1,12}})[\s,;"]+({INDICES})(?:[\s,;"]+V[\w.]+)?[\s,;"]*', re.I)
MOST_TITLE_ROWS = 10
WRONG_COUNTS = "its header's counts are wrong"


@dataclass(frozen=True)
class Header:
    lines: list[str]
    end: int  # index of the first line of data
    delimiter: str
    date: dt.date
    time: str
    scales: list[float]
    fills: list[float]
    variables: list[str]
    comments: list[str]


def first_line(file: text.TextFile) -> int | None:
    lines = enumerate(file.lines[:MOST_TITLE_ROWS])
    return next((index for index, line in lines if FIRST_LINE.fullmatch(line)), None)


class _Cursor:
    """Walks the header, in which a list of numbers may run over several lines."""

    def __init__(self, file: text.TextFile, index: int) -> None:
        self.file, self.index = file, index

    def lines(self, count: int) -> list[str]:
        self.index += count
        if self.index > len(self.file.lines):
            self.file.refuse(f"{WRONG_COUNTS}, or it is cut off: the file ends inside the header")
        return [line.strip() for line in self.file.lines[self.index - count : self.index]]

    def numbers(self, count: int, what: str) -> list[float]:
        first, found = self.index + 1, list[float]()
        while len(found) < count:
            (line,) = self.lines(1)
            line = line.replace(",", ".") if ";" in line else line
            try:
                found += [float(cell) for cell in re.findall(r'[^\s,;"]+', line)]
            except ValueError:
                break
        if len(found) != count or not np.isfinite(found).all():
            self.file.refuse(f"{WRONG_COUNTS}: line {first} should hold {what}")
        return found

    def count(self, what: str) -> int:
        (number,) = self.numbers(1, f"the number of {what}")
        if number < 0 or number % 1:
            self.file.refuse(f"{WRONG_COUNTS}: line {self.index} gives {number:g} {what}")
        return int(number)


def read_header(file: text.TextFile) -> Header:
    start = first_line(file) or 0
    length, index = map(int, re.findall(r"\d+", file.lines[start])[:2])
    if index != 1001:
        file.refuse(f"it has file format index {index}; only 1001, a plain time series, is read")
    cursor = _Cursor(file, start + 6)
    year, month, day = map(int, cursor.numbers(6, "two dates, as year, month and day")[:3])
    try:
        date = dt.date(year, month, day)
    except (ValueError, OverflowError):
        file.refuse(f"line {cursor.index} gives a date that does not exist")
    time = cursor.lines(2)[1][:LONGEST_HEADING]
    count = cursor.count("variables")
    scales = cursor.numbers(count, f"a scale factor for each of {count} variables")
    if np.abs(scales).max(initial=0) > text.LARGEST_NUMBER:
        file.refuse(f"line {cursor.index} has an absurd scale factor")
    fills = cursor.numbers(count, f"a missing value for each of {count} variables")
    variables = [line[:LONGEST_HEADING] for line in cursor.lines(count)]
    cursor.lines(cursor.count("special comment lines"))
    comments = cursor.lines(cursor.count("normal comment lines"))
    if cursor.index - start != length:
        file.refuse(
            f"{WRONG_COUNTS}: line {start + 1} says {length} lines,"
            f" but its parts add up to {cursor.index - start}"
        )
    first_row = next((line for line in file.lines[cursor.index :] if line.strip()), "")
    # In this format a tab is one more blank, and a comma among blanks is a decimal mark.
    delimiter = text.delimiter_of(first_row).replace("\t", text.SPACES)
    if delimiter == "," and "," not in file.lines[start] and re.search(r"\d\s+[-\d]", first_row):
        delimiter = text.SPACES
    lines = file.lines[start : cursor.index]
    return Header(lines, cursor.index, delimiter, date, time, scales, fills, variables, comments)


def read_table(
    file: text.TextFile,
    header: Header,
    time_unit: str,
    column: Callable[[int, Array, str | None], Column],
) -> Table:
    """`column` makes a variable's Column from its index, unscaled values and fault."""
    width = len(header.variables) + 1
    rows = _unwrapped(file.rows(header.delimiter, header.end), width, header.delimiter)
    if rows and width > 1 and not any(any(row[1:]) for _, row in rows):
        file.refuse(
            f"its rows are too short: all {len(rows)} hold only the time,"
            f" and none of the {width - 1} variables that its header lists"
        )
    # Some probes log the time alone while they are off. A lone last one may be a cut-off row.
    rows = [row for row in rows[:-1] if len(row[1]) > 1] + rows[-1:]
    if len(rows) > 1 and len(rows[-1][1]) == 1:
        rows.pop()
    file.check_widths(rows, width)
    commas = text.has_decimal_commas(rows, header.delimiter)
    elapsed, fault = column_values(rows, 0, commas)
    if fault:
        file.refuse(fault)
    stated = re.search(r"since\s+\d{4}-[-\d]+(?:[ T][\d:.]+)?(?:\s*[-+][\d:]+)?", header.time)
    units = f"{time_unit} {stated[0] if stated else f'since {header.date}'}"
    time = since(file, np.where(elapsed < 0, np.nan, elapsed), units)
    columns = [column(i, *column_values(rows, i + 1, commas)) for i in range(width - 1)]
    instrument = header.lines[3].strip(' \t,;"')
    return Table(file.path, time, columns, instrument, says_simulated(header.lines))


def scaled(header: Header, index: int, recorded: Array) -> Array:
    """The missing value is that of the numbers as recorded, before scaling."""
    return np.where(recorded == header.fills[index], np.nan, recorded) * header.scales[index]


def time_unit(file: text.TextFile, header: Header, otherwise: str | None = None) -> str:
    said = header.time.lower().replace("_", " ")
    unit = re.search(r"\b(sec(?:ond)?s?|s)\b", said) or re.search(r"\b(minutes|hours)\b", said)
    shown = f"its independent variable, {header.time[:60]!r},"
    if re.search(r"launch|take.?off|local|\bdays\b", said) or not (unit or otherwise):
        file.refuse(f"{shown} is not a time in seconds from midnight UTC")
    return "seconds" if unit is None or unit[1].startswith("s") else unit[1]


def _unwrapped(rows: list[text.Row], width: int, delimiter: str) -> list[text.Row]:
    """A record may run over several lines. Lines all of one length are short rows instead."""
    lengths = [len(row) for _, row in rows]
    ends = np.cumsum(lengths[:width])
    if delimiter != text.SPACES or width not in ends:
        return rows
    pattern = lengths[: int(np.searchsorted(ends, width)) + 1]
    if len(set(pattern)) == 1 or lengths != pattern * (len(rows) // len(pattern)):
        return rows
    records = (rows[at : at + len(pattern)] for at in range(0, len(rows), len(pattern)))
    return [(lines[0][0], [cell for _, row in lines for cell in row]) for lines in records]


def _table(file: text.TextFile) -> Table:
    header = read_header(file)
    headings = (text.split(line, text.SPACES) for line in header.comments)
    width = len(header.variables) + 1
    # The comments often end with a row of short names, and one of units.
    short = next((h for h in list(headings)[-2:] if len(h) == len(set(h)) == width > 4), None)

    def column(index: int, recorded: Array, fault: str | None) -> Column:
        description, units = name_and_units(header.variables[index])
        name = short[index + 1] if short and "time" in short[0].lower() else description
        return Column(name, scaled(header, index, recorded), units, description, fault=fault)

    return read_table(file, header, time_unit(file, header), column)


FORMAT = TableFormat("nasa-ames", text.TextFile, lambda file: first_line(file) is not None, _table)
