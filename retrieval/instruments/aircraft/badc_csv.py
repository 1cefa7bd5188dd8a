"""BADC-CSV: "label, column, values" rows, then "data". NCAR adds CellSizes for spectra."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.headings import LONGEST_HEADING, says_simulated
from retrieval.decoding.text import LARGEST_NUMBER, Row, TextFile, delimiter_of, has_decimal_commas
from retrieval.decoding.time_column import since
from retrieval.instruments.aircraft.standard import TableFormat
from retrieval.instruments.aircraft.table import Bin, Column, Table, column_values, size_named

FIRST_LINE = re.compile(r"\W*conventions\W+g\W+badc-csv", re.IGNORECASE)
MOST_TITLE_ROWS = 10


class _Metadata:
    def __init__(self, file: TextFile, rows: list[Row]) -> None:
        self._file = file
        self._items = {(row[0].lower(), row[1].lower()): row[2:] for _, row in rows if row[2:]}

    def text(self, label: str, column: str, index: int = 0) -> str:
        return next(iter(self._items.get((label, column.lower()), [])[index:]), "")[
            :LONGEST_HEADING
        ]

    def numbers(self, label: str, column: str) -> list[float]:
        cells = self._items.get((label, column.lower()), [])
        try:
            found = [float(cell.replace(",", ".")) for cell in cells if cell]
        except ValueError:
            self._file.refuse(f"the {label} of {column} is not a list of numbers")
        is_used_in_sums = label in ("scale_factor", "add_offset", "cellsizes")
        if is_used_in_sums and not all(abs(number) <= LARGEST_NUMBER for number in found):
            self._file.refuse(f"the {label} of {column} has an absurd number")
        return found

    def units(self, column: str) -> str:
        return self.text("long_name", column, 1) or self.text("standard_name", column, 1)


def _first_line(file: TextFile) -> int | None:
    lines = enumerate(file.lines[:MOST_TITLE_ROWS])
    return next((index for index, line in lines if FIRST_LINE.match(line)), None)


def _table(file: TextFile) -> Table:
    start = _first_line(file) or 0
    delimiter = delimiter_of(file.lines[start])
    rows = file.rows(delimiter, start)
    marks = [row[0].lower() if not any(row[1:]) else "" for _, row in rows]
    if "data" not in marks[:-1]:
        file.refuse('it has no "data" line with a row of column names after it')
    first = marks.index("data")
    last = marks.index("end data") if "end data" in marks else len(rows)
    if any(marks[last + 1 :]) or last < len(rows) - 1:
        file.refuse(f'line {rows[last + 1][0]} comes after "end data": give each table a file')
    about, body = _Metadata(file, rows[:first]), rows[first + 2 : last]
    names = [name[:LONGEST_HEADING] for name in rows[first + 1][1]]
    while not names[-1]:
        names.pop()
    file.check_widths(body, len(names))
    commas = has_decimal_commas(body, delimiter)
    columns = []
    counts, passed = Counter(names), Counter[str]()
    bins = {name: _bins(file, about, name, count) for name, count in counts.items()}
    for index, name in enumerate(names):
        recorded, fault = column_values(body, index, commas)
        standard = about.text("standard_name", name).lower()
        columns.append(
            Column(
                name,
                _unpacked(about, name, recorded),
                about.units(name),
                about.text("long_name", name),
                bins[name][passed[name]] if bins[name] else None,
                standard if standard in ("latitude", "longitude", "altitude") else "",
                fault=fault,
            )
        )
        passed[name] += 1
    clock = next((c for c in columns if re.search(r"\bsince\b", c.units, re.IGNORECASE)), None)
    if clock is None or clock.fault:
        file.refuse((clock and clock.fault) or 'no column has units of "<unit> since <date>"')
    time = since(file, clock.values, clock.units, clock.name)
    others = [column for column in columns if column is not clock]
    simulated = says_simulated(file.lines[: rows[first][0]])
    return Table(file.path, time, others, about.text("title", "G") or "Aircraft", simulated)


def _unpacked(about: _Metadata, name: str, recorded: Array) -> Array:
    def number(label: str, otherwise: float) -> float:
        return next(iter(about.numbers(label, name)), otherwise)

    low, high = [*about.numbers("valid_range", name), -np.inf, np.inf][:2]
    valid = (recorded >= number("valid_min", low)) & (recorded <= number("valid_max", high))
    valid &= ~np.isin(recorded, [number("missing_value", np.nan), number("_fillvalue", np.nan)])
    return np.where(valid, recorded, np.nan) * number("scale_factor", 1) + number("add_offset", 0)


def _bins(file: TextFile, about: _Metadata, name: str, count: int) -> list[Bin]:
    edges = about.numbers("cellsizes", name)
    if edges and len(edges) != count + 1:
        file.refuse(
            f"its header's counts are wrong: {name} has {count} columns,"
            f" so {count + 1} CellSizes are needed, not {len(edges)}"
        )
    units, size = about.text("cellsizeunits", name), size_named(about.text("cellsizenote", name))
    return [Bin(lower, upper, units, size) for lower, upper in pairwise(edges)]


FORMAT = TableFormat("badc-csv", TextFile, lambda file: _first_line(file) is not None, _table)
