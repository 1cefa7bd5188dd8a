"""Plain CSV: a row of headings such as "altitude (m)", one of which is the time."""

import re

from retrieval.instruments.aircraft.standard import TableFormat
from retrieval.instruments.aircraft.table import Column, Table, column_values
from retrieval.instruments.headings import find_headings, says_simulated
from retrieval.instruments.text import SPACES, TextFile, has_decimal_commas
from retrieval.instruments.time_column import TIME, clock_index, read_times


def _names_a_time(names: list[str], delimiter: str) -> bool:
    return delimiter != SPACES and any(map(TIME.fullmatch, names))


def _recognises(file: TextFile) -> bool:
    headings = find_headings(file, _names_a_time)
    body = file.lines[headings.line + 1 :] if headings else []
    return any(re.search(r"\d", line) for line in body)


def _table(file: TextFile) -> Table:
    headings = find_headings(file, _names_a_time) or file.refuse("it has no headings")
    rows = file.rows(headings.delimiter, headings.line + 1)
    rows = [row for row in rows if not headings.repeated_in(row)]
    file.check_widths(rows, len(headings.cells))
    labels = headings.labels(rows)
    clock = clock_index(labels) or 0
    commas = has_decimal_commas(rows, headings.delimiter)
    columns = []
    for index, (name, units) in enumerate(labels):
        if index != clock and name.lower() != "date":
            values, fault = column_values(rows, index, commas)
            columns.append(Column(name, values, units, fault=fault))
    time = read_times(file, rows, labels, clock, commas)
    return Table(file.path, time, columns, "Aircraft", says_simulated(file.lines[: headings.line]))


FORMAT = TableFormat("csv", TextFile, _recognises, _table)
