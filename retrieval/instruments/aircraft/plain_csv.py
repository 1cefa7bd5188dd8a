"""Plain CSV: a row of headings such as "altitude (m)", one of which is the time."""

from retrieval.decoding.headings import NUMBER, find_headings, name_and_units, says_simulated
from retrieval.decoding.text import SPACES, TextFile, has_decimal_commas
from retrieval.decoding.time_column import find_clock, names_a_time, read_times
from retrieval.instruments.aircraft.standard import TableFormat
from retrieval.instruments.aircraft.table import Column, Table, column_values


def _names_a_time(names: list[str], delimiter: str) -> bool:
    return delimiter != SPACES and names_a_time(names)


def _recognises(file: TextFile) -> bool:
    """Its columns may have any names, but a log book's hold words."""
    headings = find_headings(file, _names_a_time)
    if headings is None:
        return False
    clock = find_clock([name_and_units(cell) for cell in headings.cells])
    times = clock.columns.values() if clock else ()
    for _, row in file.each_row(headings.delimiter, headings.line + 1):
        cells = [cell for index, cell in enumerate(row) if cell and index not in times]
        count = sum(bool(NUMBER.fullmatch(cell)) for cell in cells)
        if count >= 3 or 2 * count > len(cells):
            return True
    return False


def _table(file: TextFile) -> Table:
    headings = find_headings(file, _names_a_time) or file.refuse("it has no headings")
    rows = file.rows(headings.delimiter, headings.line + 1)
    rows = [row for row in rows if not headings.repeated_in(row)]
    file.check_widths(rows, len(headings.cells))
    labels = headings.labels(rows)
    clock = find_clock(labels) or file.refuse("it has no column of times")
    commas = has_decimal_commas(rows, headings.delimiter)
    columns = []
    for index, (name, units) in enumerate(labels):
        if index not in clock.columns.values():
            values, fault = column_values(rows, index, commas)
            columns.append(Column(name, values, units, fault=fault))
    time = read_times(file, rows, clock, commas)
    return Table(file.path, time, columns, "Aircraft", says_simulated(file.lines[: headings.line]))


FORMAT = TableFormat("csv", TextFile, _recognises, _table)
