"""From the columns of a table of pixels, in any container, to its Dataset."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.decoding.packing import HUGE, UNDECLARED_FILLS
from retrieval.decoding.standard import UNDATED, Description, attributes, has_time, time_span
from retrieval.decoding.strays import without_strays
from retrieval.instruments.satellite import standard

FRACTIONS = (*standard.REFLECTANCES, "surface_albedo")
COLUMNS = (*standard.ANGLES, *FRACTIONS, "latitude", "longitude")
SHORT_NAMES = {"lat": "latitude", "lon": "longitude"}

# UDUNITS would not do here: to it degrees, percent and sr-1 are all plain numbers.
FRACTION_UNITS = {r"|1|-+|none|unitless|dimensionless|fraction": 1.0, r"%|per ?cent": 0.01}
ANGLE_UNITS = {r"|-+|(°|deg(rees?)?)[ _]?(n|e|north|east)?": 1.0, r"rad(ians?)?": 180 / np.pi}


@dataclass(frozen=True)
class PixelTable:
    """Columns under their standard names, as recorded, and the units that the file states."""

    columns: dict[str, Array]
    units: dict[str, str]
    time: Array | None
    simulated: bool
    refuse: Callable[[str], NoReturn]


def pixel_format(
    name: str, source: type, recognises: Callable[[Any], bool], table: Callable[[Any], PixelTable]
) -> standard.SatelliteFormat:
    return standard.SatelliteFormat(
        name,
        source,
        recognises,
        describe=lambda file: _describe(table(file), name),
        read=lambda file: _dataset(table(file), name),
    )


def standard_name(heading: str) -> str:
    name = re.sub(r"[\s-]+", "_", heading.strip().lower())
    return SHORT_NAMES.get(name, name)


def names_pixels(headings: Iterable[str]) -> bool:
    """Loose enough that a table which lacks a column is told which."""
    names = set(map(standard_name, headings))
    return set(standard.ANGLES) <= names or len(
        names & {*standard.ANGLES, *standard.REFLECTANCES}
    ) > len(names & {*standard.ANGLES})


def find_columns(headings: list[str], refuse: Callable[[str], NoReturn]) -> dict[str, int]:
    """Where each column that is read lies among the headings."""
    names = [standard_name(heading) for heading in headings]
    if missing := [name for name in (*standard.ANGLES, "r063") if name not in names]:
        refuse(f"this table of pixels has no column {', '.join(missing)}")
    if not set(standard.NEAR_INFRARED) & set(names):
        refuse(f"this table of pixels needs one of the columns {', '.join(standard.NEAR_INFRARED)}")
    if repeated := [name for name in COLUMNS if names.count(name) > 1]:
        refuse(f"it has more than one column {repeated[0]}")
    return {name: names.index(name) for name in COLUMNS if name in names}


def _describe(table: PixelTable, format_name: str) -> Description:
    if table.columns["r063"].size == 0:
        table.refuse("this table of pixels has no rows")
    midnight = dt.datetime.combine(UNDATED, dt.time())
    span: tuple[dt.datetime, dt.datetime, tuple[dt.date, ...]] = midnight, midnight, (UNDATED,)
    if table.time is not None and has_time(table.time).any():
        span = time_span(without_strays(table.time, [], sparse=True), table.refuse)
    return standard.satellite_description(format_name, "Pixel table", span, table.simulated)


def _dataset(table: PixelTable, format_name: str) -> xr.Dataset:
    description = _describe(table, format_name)
    fields = {name: _in_standard_units(table, name) for name in table.columns}
    _check_unstated_units(table, fields)
    azimuth = fields["relative_azimuth"]
    fields["relative_azimuth"] = np.where(np.abs(azimuth) <= 360, standard.folded(azimuth), azimuth)
    present = [table.columns[name] for name in standard.REFLECTANCES if name in table.columns]
    fields["saturated"] = np.any(
        [np.isin(values, standard.SATURATION_CODES) for values in present], axis=0
    )
    absent = [name for name in standard.NEAR_INFRARED if name not in fields]
    fields |= {name: np.full(azimuth.size, np.nan) for name in absent}
    found = standard.variables(("pixel",), fields)
    notes = [f"it has no column {name}" for name in absent]
    if table.time is not None and description.days != (UNDATED,):
        found["time"] = "pixel", without_strays(table.time, notes, sparse=True)
    return xr.Dataset(found, attrs=attributes(description, notes))


def _in_standard_units(table: PixelTable, name: str) -> Array:
    values, stated = table.columns[name], table.units[name]
    known = FRACTION_UNITS if name in FRACTIONS else ANGLE_UNITS
    factor = next((f for units, f in known.items() if re.fullmatch(units, stated.lower())), None)
    if factor is None:
        wanted = "1 or %" if name in FRACTIONS else "degrees or radians"
        table.refuse(f"{name} has units {stated!r}, not {wanted}")
    is_code = (values >= standard.FIRST_CODE) & (values <= standard.LAST_CODE)
    is_fill = is_code | np.isin(values, UNDECLARED_FILLS) | (np.abs(values) > HUGE)
    return np.where(is_fill, np.nan, values) * factor


def _check_unstated_units(table: PixelTable, fields: dict[str, Array]) -> None:
    """Odd rows are the retrieval's to flag, but a whole table in other units is refused."""
    visible = fields["r063"][fields["r063"] > 0]
    in_percent = np.count_nonzero((visible > 2) & (visible < 200)) > 0.9 * visible.size
    if in_percent and not table.units["r063"].strip("-"):
        table.refuse(
            f"r063 is typically {np.median(visible):.3g}, which looks like percent:"
            ' give reflectances as fractions, or state their units, as in "r063 (%)"'
        )
    sun, view, azimuth = (np.nan_to_num(np.abs(fields[name])) for name in standard.ANGLES)
    small = max(sun.max(), view.max()) < np.pi / 2 and azimuth.max() < 6.3
    if (
        small
        and (sun % 0.5).any()
        and not any(table.units[name].strip("-") for name in standard.ANGLES)
    ):
        table.refuse(
            "its angles are all small enough to be radians: state their units,"
            ' as in "solar_zenith (rad)" or "solar_zenith (degree)"'
        )
