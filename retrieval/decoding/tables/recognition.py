"""Which kind of ground table a text file is, if any. An aircraft's may have the same columns."""

import re
from collections import Counter

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.headings import NUMBER, Headings, find_headings, name_and_units
from retrieval.decoding.standard import Kind
from retrieval.decoding.tables import titles
from retrieval.decoding.tables.columns import HUMIDITIES, find_columns
from retrieval.decoding.text import NOTHING, SPACES, TextFile
from retrieval.decoding.time_column import find_clock
from retrieval.physics.earth import great_circle

OPENING_ROWS = 3000
MOST_COLUMNS = 500
SIZES = re.compile(r"\d[ _]*(?:um|micron|mm)(?![a-z])|(?<![a-z])bin[ _]?\d|cm\W*3|/cc", re.I)
FEWEST_BINS = 3
STILL = 2000.0  # m that the position of an instrument on the ground may wander
SCALE_HEIGHT = 8000.0  # m
FIRST_CLIMB = 500.0  # m
FLATTEST_ASCENT = 6.0  # m along for each m up; aircraft climb less steeply than balloons drift


def headings_of(file: TextFile) -> Headings | None:
    return find_headings(file, lambda names, _: _kind_named(names) is not None)


def kind_of(file: TextFile) -> Kind | None:
    headings = headings_of(file)
    if headings is None:
        return None
    labels = [name_and_units(cell) for cell in headings.cells]
    kind = _kind_named([name for name, _ in labels])
    places = {column.quantity: column.index for column in reversed(find_columns(labels))}
    rows = headings.opening_rows(file, OPENING_ROWS)
    if not _holds_data(headings, rows[:20], list(places.values())):
        return None
    if find_clock(labels) is None:
        return kind
    if sum(bool(SIZES.search(cell)) for cell in headings.cells) >= FEWEST_BINS:
        return None
    if kind == "atmosphere":
        if titles.say_sonde(titles.plain(file.lines[: headings.line])):
            return kind
        stems = Counter(re.sub(r"\d+", "0", name) for name, _ in labels if re.search(r"\d", name))
        if max(stems.values(), default=0) > FEWEST_BINS:  # bins that only a site file explains
            return None
    return None if _is_flight(kind, places, rows) else kind


def _kind_named(names: list[str]) -> Kind | None:
    if not 2 <= len(names) <= MOST_COLUMNS:
        return None
    labels = [(name, "") for name in names]
    found = {column.quantity for column in find_columns(labels)}
    if found & {"lwp", "cloud_base"} and find_clock(labels):
        return "radiometer" if "lwp" in found else "ceilometer"
    if {"height", "temperature"} <= found and found & {"pressure", *HUMIDITIES}:
        return "atmosphere"
    return None


def _holds_data(headings: Headings, rows: list[list[str]], places: list[int]) -> bool:
    """As opposed to prose or notes that follow the same words."""
    if headings.delimiter == SPACES:
        whole = [row for row in rows if len(row) == len(headings.cells)]
        return 2 * sum(any(map(NUMBER.fullmatch, row)) for row in whole) >= max(len(rows), 1)

    def is_data(row: list[str]) -> bool:
        cells = [row[place].lower() for place in places if place < len(row)]
        has_value = any(
            re.match(r"[-+.,]?\d|clear|clr|obscured|fog", cell) or cell in NOTHING for cell in cells
        )
        return has_value and any(re.search(r"\d", cell) for cell in row)

    return 2 * sum(map(is_data, rows)) >= len(rows)


def _is_flight(kind: Kind | None, places: dict[str, int], rows: list[list[str]]) -> bool:
    if not {"latitude", "longitude", "height"} <= places.keys():
        return False
    is_profile = kind == "atmosphere"
    if is_profile and not ("pressure" in places and places.keys() & HUMIDITIES):
        return True
    names = ("latitude", "longitude", "pressure" if is_profile else "height")
    north, east, level = track = np.array([_roughly(rows, places[name]) for name in names])
    north, east, level = track[:, (np.abs(north) <= 90) & (np.abs(east) <= 360) & (level > 0)]
    if north.size == 0:
        return False
    along = great_circle(north[0], east[0], north, east)
    if not is_profile:
        return bool(along.max() > STILL or np.ptp(level) > 0.1 * level.max() + 50)
    climbed = SCALE_HEIGHT * np.abs(np.log(level) - np.log(level[0]))
    first = int(np.argmax(climbed > FIRST_CLIMB))
    return first == 0 or bool(along[: first + 1].max() > FLATTEST_ASCENT * climbed[first])


def _roughly(rows: list[list[str]], place: int) -> Array:
    cells = (row[place] if place < len(row) else "" for row in rows)
    values = np.array(
        [float(c.replace(",", ".")) if NUMBER.fullmatch(c) else np.nan for c in cells]
    )
    return np.where(np.abs(values) < 1e6, values, np.nan)
