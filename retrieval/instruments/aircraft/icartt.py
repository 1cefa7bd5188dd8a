"""ICARTT 1001: NASA Ames with commas, "name, units, description" lines and detection flags."""

import re

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.headings import name_and_units
from retrieval.decoding.text import TextFile
from retrieval.instruments.aircraft import nasa_ames
from retrieval.instruments.aircraft.standard import TableFormat
from retrieval.instruments.aircraft.table import Column, Table

# A run of sevens or eights, as long as the missing value's run of nines.
ABOVE_DETECTION = [-int("7" * digits) for digits in range(4, 10)]
BELOW_DETECTION = [-int("8" * digits) for digits in range(4, 10)]
MIDDLE = re.compile(r"mid(point)?_?(utc|time)|(utc|time)_?mid(point)?", re.IGNORECASE)
STOP = re.compile(r"(stop|end)_?(utc|time)|(utc|time)_?(stop|end)", re.IGNORECASE)


def _recognises(file: TextFile) -> bool:
    """The first version of the format had blanks for commas, but the same keywords."""
    start = nasa_ames.first_line(file)
    if start is None:
        return False
    has_keywords = any("LLOD_FLAG" in line[:20].upper() for line in file.lines[:2000])
    return has_keywords or "," in file.lines[start]


def _table(file: TextFile) -> Table:
    header = nasa_ames.read_header(file)
    above = ABOVE_DETECTION + _flags(header, "ULOD_FLAG")
    below = BELOW_DETECTION + _flags(header, "LLOD_FLAG")

    def column(index: int, recorded: Array, fault: str | None) -> Column:
        line = header.variables[index]
        name, units, description = (
            part.strip(' \t,;"') for part in [*re.split("[,;\t]", line, maxsplit=2), "", ""][:3]
        )
        if not units:
            name, units = name_and_units(name)
        values = nasa_ames.scaled(header, index, recorded)
        values[np.isin(recorded, above + below)] = np.nan
        too_low = np.isin(recorded, below) & (recorded != header.fills[index])
        return Column(name, values, units, description, below_detection=too_low, fault=fault)

    # The standard fixes the time's units, so a bare "Start_UTC" is enough.
    implied = "seconds" if re.search("utc|time", header.time, re.IGNORECASE) else None
    table = nasa_ames.read_table(file, header, nasa_ames.time_unit(file, header, implied), column)
    table.time = _centred(table, np.datetime64(header.date, "ns"))
    return table


def _flags(header: nasa_ames.Header, keyword: str) -> list[int]:
    lines = (line for line in header.comments if line.upper().lstrip('"').startswith(keyword))
    return [int(flag) for line in lines for flag in re.findall(r"-\d{3,9}", line)]


def _centred(table: Table, midnight: np.datetime64) -> Array:
    """The first column is when a sample starts; where the file says so, its middle is used."""
    start = (table.time - midnight) / np.timedelta64(1, "s")
    for pattern, share in ((MIDDLE, 1.0), (STOP, 0.5)):
        for column in (column for column in table.columns if pattern.fullmatch(column.name)):
            later = share * (column.values - start)
            later = np.where((later > 0) & (later < 3600), later, 0)
            return table.time + np.round(1000 * later).astype("timedelta64[ms]")
    return table.time


FORMAT = TableFormat("icartt", TextFile, _recognises, _table)
